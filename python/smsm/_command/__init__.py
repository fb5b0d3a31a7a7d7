"""The `smsm` command."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence

from .messages import collecting_notes, printable
from .options import UsageError, parse


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status."""
    try:
        options = parse(sys.argv[1:] if words is None else words)
        # Notes wait for success, so that a failure is one line.
        with collecting_notes() as notes:
            text, interrupted = _run(options, notes)
        for note in notes():
            print(f"smsm: note: {printable(note)}", file=sys.stderr)
        _print(text)
    except UsageError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ValueError, OverflowError) as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("there is not enough memory for this problem")
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 130 if interrupted else 0


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        # Python flushes again at exit, and would complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise OSError(error.errno, error.strerror, "standard output") from None


def _run(options: Namespace, notes: Callable[[], list[str]]) -> tuple[str, bool]:
    # Help and usage errors need not wait for polars to load.
    if options.command == "next":
        from .next_pick import next_pick

        return next_pick(options), False
    from .run import run

    return run(options, notes)


def _fail(message: str, status: int = 1) -> int:
    print(f"smsm: error: {printable(message)}", file=sys.stderr)
    return status
