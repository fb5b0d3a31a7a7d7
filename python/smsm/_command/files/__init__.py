"""From the bytes of a file to checked columns, however it was saved."""
