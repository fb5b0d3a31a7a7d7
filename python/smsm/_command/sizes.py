"""The largest input that the command takes. Past these sizes, a laptop would run out of memory."""

MOST_BYTES = 2 * 10**9
"""Of one file, after unpacking."""

MOST_PAIRS = 50_000_000
"""The cells of a wide table, or the pairs of points that lie within reach of each other."""

MOST_DENSE_PAIRS = 150_000_000
"""Where all pairs of points are needed, each takes less room and less time."""

MOST_COLUMNS = 20_000
"""Of a wide table. A workbook ends at 16,384."""

MOST_REPEATS = 10_000
"""Of one item."""
