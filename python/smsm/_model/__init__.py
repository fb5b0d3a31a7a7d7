"""What a problem is made of: objectives, distributions and constraints."""
