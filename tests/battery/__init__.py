"""Small problems that combine every feature, put through every call and checked by brute force."""
