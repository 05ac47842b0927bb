"""Economic and emission dispatch: `solve` a `Request`, or `verify` anyone's schedule.

The names in `__all__` are the public interface; sub-modules may change between releases.
Numerical libraries load on first use, so a program that only needs the documents starts quickly.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from solvers.errors import Cancelled, Unsolved
from solvers.schema import catalogue, forecasting
from solvers.schema.base import Location, refuse
from solvers.schema.problem import Problem
from solvers.schema.request import Request
from solvers.schema.result import Failure, Result, Schedule, TracePoint
from solvers.schema.state import State
from solvers.schema.verification import Verdict, VerifyRequest

if TYPE_CHECKING:
    from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
    from solvers.methods.metaheuristics.swarm import Swarm
    from solvers.operation.backtest import simulate
    from solvers.research.study import run_study
    from solvers.schema.horizon import Horizon
    from solvers.schema.series import History

__all__ = [
    "Algorithm",
    "Cancelled",
    "Failure",
    "Request",
    "Result",
    "Swarm",
    "TracePoint",
    "Tuning",
    "Unsolved",
    "Verdict",
    "VerifyRequest",
    "register",
    "run_study",
    "simulate",
    "solve",
    "state_at",
    "tunable",
    "verify",
]


#: Public names whose modules load on first use.
_LATE = {
    "Algorithm": ".methods.metaheuristics.algorithm",
    "Swarm": ".methods.metaheuristics.swarm",
    "Tuning": ".methods.metaheuristics.algorithm",
    "run_study": ".research.study",
    "simulate": ".operation.backtest",
    "tunable": ".methods.metaheuristics.algorithm",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LATE[name], __package__), name)


def _metaheuristics() -> catalogue.Catalogue:
    from solvers.methods.metaheuristics import registry

    return registry


def _forecast(series: "History", place: Location, horizon: "Horizon") -> forecasting.Forecast:
    from solvers.operation.forecasts import forecast

    return forecast(series, place, horizon)


catalogue.provide(_metaheuristics)
forecasting.provide(_forecast)


def solve(
    request: Request | Mapping[str, Any],
    on_progress: Callable[[TracePoint], object] | None = None,
    *,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Return a verified schedule, or raise `Unsolved`.

    `on_progress` gets every iteration. `should_stop` is polled several times a second, and raises
    `Cancelled` when true. A mapping is validated first, and may raise Pydantic's `ValidationError`.
    """
    from solvers.planning.pipeline import run_request

    valid = request if isinstance(request, Request) else Request.model_validate(request)
    if valid.follows:
        refuse(("follows",), "Only a service knows earlier plans. Submit it there, or give initial_state")
    return run_request(valid, on_progress, should_stop)


def verify(request: VerifyRequest | Mapping[str, Any]) -> Verdict:
    """Check a schedule against a problem, and price it."""
    from solvers.planning.verdict import judge

    return judge(request if isinstance(request, VerifyRequest) else VerifyRequest.model_validate(request))


def state_at(
    problem: Problem | Mapping[str, Any], schedule: Schedule | Mapping[str, Any], step: int
) -> State:
    """The state just before a step of a plan, to re-plan from as `problem.initial_state`."""
    from solvers.results import states

    problem = problem if isinstance(problem, Problem) else Problem.model_validate(problem)
    return states.state_at(problem, Schedule.model_validate(schedule), step)


def register(name: str, algorithm: "Algorithm") -> None:
    """Let requests and studies in this process name an algorithm of your own.

    Registering a name again replaces its algorithm, and a built-in name is refused. A service and its
    workers find algorithms through the `gridmerit.algorithms` entry points of installed packages.
    """
    from solvers.methods.metaheuristics import registry

    registry.register(name, algorithm)
