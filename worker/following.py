"""The plan that a request follows, as it is stored, with whatever was in force before that plan was."""

import json
from typing import NamedTuple

from solvers import Request, Result
from solvers.operation.late_plans import Orders, Stint
from solvers.operation.replanning import Earlier
from store import in_force, reading
from store.database import Database
from store.in_force import Term
from store.reading import JobRow


class Followed(NamedTuple):
    request: str
    result: str
    instead: list[tuple[Term, str | None]]

    def size(self) -> int:
        return len(self.request) + len(self.result) + sum(len(text or "") for _, text in self.instead)

    def parsed(self) -> Earlier:
        stints = [_stint(term, document) for term, document in self.instead]
        return Earlier(_request(self.request), Result.model_validate_json(self.result), stints)


def load(database: Database, plan: JobRow, start: float) -> Followed | None:
    """`plan` has its result. None if one of the jobs has just been deleted."""
    asked = reading.request(database, plan.seq)
    instead = [
        (term, _document_of(database, term)) for term in in_force.instead_of(database, plan.seq, start)
    ]
    if asked and all(text or term.seq is None for term, text in instead):
        return Followed(asked, plan.result, instead)
    return None


def _document_of(database: Database, term: Term) -> str | None:
    """The one that has the term's setpoints."""
    if term.seq is None:
        return None
    return (
        reading.request(database, term.seq)
        if term.remembered
        else reading.document(database, term.seq, "result")
    )


def _request(stored: str) -> Request:
    return Request.model_validate(json.loads(stored))


def _stint(term: Term, document: str | None) -> Stint:
    if document is None:
        orders = None
    elif term.remembered:
        orders = Orders.followed_by(_request(document).problem)
    else:
        orders = Orders.of_result(Result.model_validate_json(document))
    return Stint(term.begins, term.ends, orders)
