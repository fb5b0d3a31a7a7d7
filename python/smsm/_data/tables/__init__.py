"""Long tables, with a row for each pair of an item and a target."""

from .pairs import Pairs, require_one_measure

__all__ = ["Pairs", "require_one_measure"]
