"""Work that runs on other processes and machines."""
