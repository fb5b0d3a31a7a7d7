"""The first seeds of the battery."""

import pytest
from rounds import rounds

from battery.running import failures

CASES = 20  # In each test.


@pytest.mark.parametrize("first", range(0, rounds(45) * CASES, CASES))
def test_every_call_keeps_its_promises(first):
    found = [failure for seed in range(first, first + CASES) for failure in failures(seed)]
    assert not found, "\n".join(found)
