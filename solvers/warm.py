"""Gets a worker ready, so that no client's job pays for compiling or importing."""

from solvers import solve
from solvers.methods import exact, nonconvex
from solvers.planning.rehearsal import rehearse
from solvers.schema.problem import EXAMPLE


def warm_up() -> None:
    rehearse()
    nonconvex.warm_up()
    exact.warm_up()
    solve({"problem": EXAMPLE})
    solve({"problem": {"demand": [1], "grid": {"import_price": 1}}})
