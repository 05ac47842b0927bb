"""What needs no job: verifying a schedule, and the lists of algorithms and examples."""

import json
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

import solvers
from service.api import describe
from service.api.bodies import json_body, parse
from service.api.context import compute, context_of
from service.api.problems import Refusal, invalid
from service.api.routes.work import json_reply
from service.documents import Algorithm, AlgorithmList, Example, ExampleList
from service.settings import Settings
from solvers import Unsolved, Verdict, VerifyRequest, examples
from solvers.methods.metaheuristics.registry import UNSUPPORTED
from solvers.schema.base import suggest
from worker.limits import check_question

router = APIRouter(prefix="/v1", tags=["Library"])

_METHODS = {
    "auto": (
        "The best method for the problem",
        "Solves exactly where the curves are convex, and otherwise searches by the problem's structure. "
        "Either way it proves a bound.",
    ),
    "exact": (
        "Mathematical programming",
        "Convex or mixed-integer programming, run until the gap to the proved bound closes.",
    ),
}


@router.post("/verify", response_model=Verdict, openapi_extra=describe.body(VerifyRequest))
async def verify_schedule(request: Request) -> Response:
    """Check anyone's schedule against a problem, and price it."""
    return json_reply(await compute(request, _verify, await json_body(request), context_of(request).settings))


def _verify(body: bytes, settings: Settings) -> str:
    _, question = parse(body, VerifyRequest, check_question, settings)
    try:
        return solvers.verify(question).model_dump_json()
    except Unsolved as error:
        raise invalid("/objective", f"Cannot be evaluated. {error}") from None


@router.get("/algorithms", response_model=AlgorithmList)
def list_algorithms() -> Response:
    """Every value of `solver.algorithm`, with its defaults, parameters and source."""
    return json_reply(_algorithms())


@cache
def _algorithms() -> str:
    from solvers.methods.metaheuristics import registry

    items = [
        Algorithm(name=name, title=title, summary=summary, source=None, metaheuristic=False, fronts=True)
        for name, (title, summary) in _METHODS.items()
    ]
    copied = ("title", "summary", "source", "fronts", "population", "min_population", "iterations")
    for name in registry.names():
        algorithm = registry.load(name)
        fields: dict[str, Any] = {field: getattr(algorithm, field) for field in copied}
        parameters = algorithm.parameters.model_json_schema().get("properties", {})
        items.append(
            Algorithm(
                name=name, metaheuristic=True, parameters=parameters, unsupported=list(UNSUPPORTED), **fields
            )
        )
    return AlgorithmList(items=items).model_dump_json()


@router.get("/examples")
def list_examples() -> ExampleList:
    """Ready-made requests: starters for real sites first, then the papers' systems."""
    return ExampleList(
        items=[
            Example(
                name=name,
                about=examples.load(name)["about"],
                url=f"/v1/examples/{name}",
                starter=name in examples.STARTERS,
            )
            for name in examples.names()
        ]
    )


@router.get("/examples/{name}", responses=describe.reply(solvers.Request))
def get_example(
    name: Annotated[str, Path(description="From the list of examples.", examples=["grid-microgrid"])],
) -> Response:
    """An example's request, ready to post to /v1/jobs."""
    if name not in examples.names():
        raise Refusal(404, f"There is no such example. {suggest(name[:100], examples.names())}")
    return json_reply(json.dumps(examples.load(name)["request"]))
