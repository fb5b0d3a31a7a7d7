"""Names that look alike."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from ..._data.tables.frames import factorize
from ..._data.tables.table import Codes
from ..messages import counted, note


def same_spelling(name: str) -> str:
    """An accent may be saved within its letter or after it, and both look the same."""
    return unicodedata.normalize("NFC", name.replace("\u00a0", " ").replace("\u200b", "").strip())


def merge_spellings(codes: Codes, names: list[str]) -> tuple[Codes, list[str]]:
    if "".join(names).isascii():
        return codes, names
    merged, distinct = factorize(pl.Series(list(map(same_spelling, names))))
    return np.append(merged, -1)[codes], distinct


def note_lookalikes(source: str, names: Sequence[str]) -> None:
    """Names that differ only in case, width, spacing or a last dot may be two things or one."""
    spelled = pl.Series(list(names), dtype=pl.String)
    folded = spelled.str.normalize("NFKC").str.to_lowercase()
    folded = folded.str.replace_all(r"\s+", " ").str.strip_chars_end(". \u3002")
    if (twins := folded.is_duplicated()).any():
        first, second = spelled.filter(folded == folded.filter(twins)[0]).head(2)
        others = folded.filter(twins).n_unique() - 1
        more = f", as do the spellings of {counted(others, 'other name')}" * (others > 0)
        note(f"{source}: {first!r} and {second!r} count as two different names{more}")
