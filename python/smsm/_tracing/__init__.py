"""Turns a NumPy function into native objectives.

The follower records the function's steps in a graph, the rules find the families in it, and the
assembly builds those.
"""

from .trace import trace

__all__ = ["trace"]
