import io

import pytest
from smsm import _calls


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "delay", "progress", "shown"),
    [
        (Terminal, 0, None, True),
        (Terminal, 60, None, False),
        (Terminal, 0, False, False),
        (io.StringIO, 0, None, False),
        (io.StringIO, 60, True, True),
    ],
)
def test_a_bar_shows_only_for_long_work_on_a_terminal(monkeypatch, stream, delay, progress, shown):
    screen = stream()
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(_calls, "_SECONDS_BEFORE_A_BAR", delay)
    call = _calls.Call(progress=progress)
    with call:
        call.report("greedy", 1, 4)
    assert ("greedy:  25%" in screen.getvalue()) == shown
    assert bool(screen.getvalue()) == shown
