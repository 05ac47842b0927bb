"""The ways in which a solve ends without a result."""

from solvers.schema.result import Failure


class Unsolved(Exception):
    """There is no verified schedule; `failure` says why."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure

    def __str__(self) -> str:
        return self.failure.message


def backend_failure(backend: str, cause: str) -> Unsolved:
    """A fault of a numerical solver says nothing about the problem, and is never reported as if it did."""
    message = (
        f"The numerical solver {backend} failed ({cause}). That does not mean that there is no schedule."
    )
    return Unsolved(Failure(code="internal", message=message))


class Unwritable(Exception):
    """A model cannot be put in a file."""


class Cancelled(Exception):
    """The caller's `should_stop` asked for the solve to end."""
