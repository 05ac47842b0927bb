"""The manual's links lead somewhere, and its pages on the library run as written."""

import ast
import json
import re
import sys
from pathlib import Path

import pytest

from gridmerit import solve

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.mark.parametrize("page", ["docs/problem.md", "docs/objectives.md", "docs/security.md"])
def test_python_examples_hold(page):
    (program,) = blocks(page, "python")
    assert "assert" in program
    exec(program, {})


def imported_by(program):
    for node in ast.walk(ast.parse(program)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_examples_import_only_the_public_interface():
    guide = sorted(ROOT.glob("docs/guide/**/*.py"))
    programs = [block for page in PAGES for block in blocks(page, "python")]
    programs += [path.read_text() for path in guide]
    imported = {module for program in programs for module in imported_by(program)}
    public = {"gridmerit", "gridmerit.examples", "gridmerit_client", "gridmerit_client.control"}
    assert {"gridmerit", "gridmerit_client"} <= imported
    assert imported - public - {path.stem for path in guide} - sys.stdlib_module_names == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_or_sentence_imports_an_inner_package(page):
    inner = r"(?:from|import|python -m) (?:solvers|service|store|worker)\b(?:[.`]| import|$)"
    assert re.findall(inner, page.read_text(), re.M) == []


def test_the_opening_request_is_solved():
    assert solve(json.loads(blocks("docs/problem.md", "json")[0])).status == "optimal"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
