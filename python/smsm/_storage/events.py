"""A policy's history as the core has it, in one list of events, and as it is saved."""

import math
from typing import Any

from .policy_file import History

Event = tuple[int, int, float]  # Its kind, the item and the outcome.

_TELL, _SKIP, _HOLD = range(3)  # In the order of the core's enumeration.


def split_events(events: list[Event]) -> dict[str, Any]:
    """Those fields of a `History`. Releases are left out, since they follow from the rest."""
    observations: list[tuple[int, float]] = []
    skips: list[tuple[int, int]] = []
    batches = []
    for kind, item, outcome in events:
        if kind == _TELL:
            observations.append((item, outcome))
        elif kind == _SKIP:
            skips.append((item, len(observations)))
        elif kind == _HOLD:
            batches.append((item, len(observations), len(skips)))
    return {"observations": observations, "skips": skips, "batches": batches}


def joined_events(history: History) -> list[Event]:
    """What happened, in order."""
    skips = sorted(history.skips, key=lambda skip: skip[1])
    timed = [
        ((told, math.inf), (_TELL, item, x)) for told, (item, x) in enumerate(history.observations)
    ]
    timed += [((told, k + 0.5), (_SKIP, item, 0.0)) for k, (item, told) in enumerate(skips)]
    timed += [((told, skipped), (_HOLD, item, 0.0)) for item, told, skipped in history.batches]
    return [event for _, event in sorted(timed, key=lambda entry: entry[0])]
