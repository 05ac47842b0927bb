"""docs/model.md lists the families of rows and columns that the code builds, and no others."""

import ast
import re
from collections import Counter

from tests.docs.test_pages import ROOT

BUILDERS = {"rows", "columns", "powers"}


def families_in_the_code():
    for path in (ROOT / "solvers/methods/exact").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "attr", None) in BUILDERS:
                names = [node.value for node in ast.walk(call.args[0]) if isinstance(node, ast.Constant)]
                assert names or ast.unparse(call.args[0]) == "family", f"{path.name}, line {call.lineno}"
                yield from names


def families_on_the_page():
    first_cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/model.md").read_text("utf-8"), re.M)
    return [name for cell in first_cells for name in re.findall(r"`(\w+)`", cell)]


def test_the_page_has_each_family_once():
    assert {"balance", "ramp_up", "on"} <= set(families_in_the_code())
    assert Counter(families_on_the_page()) == Counter(set(families_in_the_code()))
