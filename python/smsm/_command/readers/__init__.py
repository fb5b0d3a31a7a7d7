"""What each of the command's input files means."""
