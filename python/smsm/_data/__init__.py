"""Turns users' arrays, labels, tables and points into checked data."""
