"""A request: the problem, the objective and the method."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from solvers.schema.base import (
    WHOLE,
    Flag,
    Fraction,
    Input,
    Location,
    Name,
    Seed,
    about,
    printable,
    refuse,
    refuse_all,
    refuse_any,
    suggest,
)
from solvers.schema.calendar_fields import zone_faults
from solvers.schema.catalogue import metaheuristics
from solvers.schema.objective import Objective
from solvers.schema.problem import EXAMPLE, Problem
from solvers.schema.uses import uses_of

EXACT_METHODS = ("auto", "exact")

Count = Annotated[int, Field(strict=True, ge=1, le=10**12), WHOLE]


class Solver(Input):
    """The method and its budget. `GET /v1/algorithms` lists each one's defaults and parameters."""

    algorithm: Annotated[Name, about("auto, exact, or a metaheuristic's name.", "auto")] = "auto"
    seed: Annotated[Seed | None, about("Drawn and echoed if absent.", 1)] = None
    population: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=100_000), WHOLE] | None,
        about("Metaheuristics: its size; for mayflies, of each sex. Default: the paper's.", 80, "count"),
    ] = None
    iterations: Annotated[
        Count | None, about("Metaheuristics: how many. Default: the paper's.", 500, "count")
    ] = None
    evaluations: Annotated[
        Count | None, about("Metaheuristics: a budget of candidate schedules.", 40_000, "count")
    ] = None
    parameters: Annotated[dict[Name, Any], about("The algorithm's own.", {})] = {}
    polish: Annotated[Flag, about("Follow a metaheuristic with a local search.", False)] = False
    calm: Annotated[
        Flag, about("auto and exact: among plans of equal value, pick the one an operator would.", True)
    ] = True
    time_limit_seconds: Annotated[
        float, Field(strict=True, gt=0, le=604_800), about("Then the best schedule is returned.", 30, "s")
    ] = 30
    tolerance: Annotated[
        Fraction | None,
        about("Stop at this gap. Default: 1e-6 for auto and exact, else none.", 1e-6, "fraction"),
    ] = None

    @model_validator(mode="after")
    def _fits_the_algorithm(self) -> Self:
        if self.algorithm in EXACT_METHODS:
            for name in ("population", "iterations", "evaluations", "parameters"):
                if getattr(self, name):
                    refuse((name,), f"Applies to metaheuristics, not to {self.algorithm}")
            return self
        registry = metaheuristics()
        if self.algorithm not in registry.names():
            hint = suggest(self.algorithm.lower(), [*EXACT_METHODS, *registry.names()])
            refuse(("algorithm",), f"Unknown algorithm. {hint}")
        algorithm = registry.load(self.algorithm)
        if self.population is not None and self.population < algorithm.min_population:
            refuse(("population",), f"{self.algorithm} needs at least {algorithm.min_population}")
        try:
            algorithm.parameters.model_validate(self.parameters)
        except ValidationError as error:
            refuse_all((("parameters", *e["loc"]), e["msg"]) for e in error.errors())
        return self

    def check_against(self, question: "Question", place: Location) -> None:
        """Refuse, from a request's validator, a field or a front that this method cannot honour."""
        if self.algorithm in EXACT_METHODS:
            return
        registry = metaheuristics()
        advice = "use the algorithm auto"
        refuse_any(
            (("problem", *field), f"{self.algorithm} does not support {feature.words}; {advice}")
            for field, feature in uses_of(question.problem)
            if feature not in registry.TAKES
        )
        if question.objective.kind == "pareto" and not registry.load(self.algorithm).fronts:
            able = [*EXACT_METHODS, *(name for name in registry.names() if registry.load(name).fronts)]
            refuse((*place, "algorithm"), f"{self.algorithm} makes no front; use {', '.join(able)}")


class Uncertainty(Input):
    """Draws forecast errors for the renewables that declare an `uncertainty`."""

    scenarios: Annotated[
        int, Field(strict=True, ge=1, le=10_000), WHOLE, about("How many days to draw.", 200, "count")
    ] = 200
    seed: Annotated[Seed | None, about("Default: the solver's seed.", 1)] = None


class Question(Input):
    """A problem with its objective."""

    problem: Annotated[Problem, about("The site and its demand.", EXAMPLE)]
    objective: Annotated[Objective, about("Default: cost.", {"kind": "cost"})] = Field(
        default_factory=Objective
    )

    @model_validator(mode="after")
    def _objective_is_defined(self) -> Self:
        self.objective.check_against(self.problem)
        return self

    @model_validator(mode="after")
    def _periods_have_a_zone(self) -> Self:
        refuse_any((("problem", *place), detail) for place, detail in zone_faults(self.problem))
        return self


def site_name(name: str) -> str:
    if "/" in name or name in (".", ".."):
        raise ValueError("Is part of a URL's path, so it must not contain / or be just dots")
    return printable(name)


class Request(Question):
    """Only `problem` is required."""

    solver: Annotated[Solver, about("Default: auto.", {"algorithm": "auto"})] = Field(default_factory=Solver)
    uncertainty: Annotated[Uncertainty | None, about("Adds risk to the result.", {"scenarios": 200})] = None
    callback_url: Annotated[
        Annotated[str, Field(strict=True, max_length=2000, pattern=r"^https?://[!-~]+$")] | None,
        about("Gets a signed POST when the job ends, if its host is allowed.", "https://ems.example/hook"),
    ] = None
    site: Annotated[
        Annotated[Name, AfterValidator(site_name)] | None,
        about("A name under which this client's plans gather.", "north"),
    ] = None
    follows: Annotated[
        Name | None,
        about("A job's id, or latest for the site's newest plan. It gives the state at start.", "latest"),
    ] = None
    supersedes: Annotated[
        Flag,
        Field(exclude_if=lambda wanted: not wanted),
        about("Cancels the site's jobs that are still queued.", False),
    ] = False
    baseline: Annotated[
        Flag, about("Adds the totals with no store discharging and loads run early.", False)
    ] = False
    control: Annotated[
        Flag,
        Field(exclude_if=lambda wanted: not wanted),
        about("Adds what to do when a forecast is wrong. A site or a history implies it.", False),
    ] = False

    def wants_control(self) -> bool:
        return self.control or self.site is not None or bool(self.problem.forecasts())

    @model_validator(mode="before")
    @classmethod
    def _awaits_its_plan(cls, data: Any) -> Any:
        """Until the plan is known, the problem's state is only the readings that will be laid over it."""
        if isinstance(data, dict) and data.get("follows") and isinstance(data.get("problem"), dict):
            return data | {"problem": data["problem"] | {"followed_plan": {}}}
        return data

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        self.solver.check_against(self, ("solver",))
        if self.follows == "latest" and self.site is None:
            refuse(("follows",), "latest means a site's newest plan, so the request needs a site")
        if self.supersedes and self.site is None:
            refuse(("supersedes",), "It cancels a site's queued jobs, so the request needs a site")
        if self.follows and self.problem.start is None:
            refuse(("problem", "start"), "Required with follows: the state is taken at this instant")
        if self.uncertainty and not any(source.uncertainty for source in self.problem.renewables):
            refuse(("uncertainty",), "No renewable has an uncertainty, so there is nothing to draw")
        return self
