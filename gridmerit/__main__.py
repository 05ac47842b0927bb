"""The start of the `gridmerit` command, and of `python -m gridmerit`."""

import os
import sys
import threading

from gridmerit import _private

_INTERRUPTED = 130


def main() -> None:
    _private.put_other_programs_last()
    try:
        _private.load(_private.COMMAND_LINE).main()
    except SystemExit as ended:
        _leave_solvers_behind(ended.code if isinstance(ended.code, int) else int(ended.code is not None))
        raise
    except KeyboardInterrupt:
        _leave_solvers_behind(_INTERRUPTED)
        raise


def _leave_solvers_behind(status: int) -> None:
    """Python would wait for the thread of a solver that has not yet noticed that its time is up."""
    if any(thread.name == "gridmerit-solver" for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


if __name__ == "__main__":
    main()
