"""The calls that solve and evaluate a problem, and their results."""
