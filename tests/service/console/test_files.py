"""What is served, and what the report is made of, without a browser."""

import json
import re
import subprocess
import sys

import httpx
import pytest

import solvers
from service.console.assets import STATIC, plotly_path
from service.console.report import render
from solvers import TracePoint
from tests.service.console import sites


@pytest.fixture
def anonymous(service):
    with httpx.Client(base_url=service.url, trust_env=False, timeout=60) as client:
        yield client


def test_the_page_needs_no_key_and_admits_only_its_own_files(anonymous):
    reply = anonymous.get("/")
    rules = dict(rule.split(" ", 1) for rule in reply.headers["content-security-policy"].split("; "))
    assert reply.status_code == 200
    assert rules["default-src"] == rules["frame-ancestors"] == "'none'"
    assert rules["script-src"] == rules["connect-src"] == "'self'"
    assert "unsafe" not in rules["style-src"]
    assert not [path for path in anonymous.get("/openapi.json").json()["paths"] if "console" in path]


def test_the_chart_library_is_compressed_and_cached(anonymous):
    reply = anonymous.get("/console/plotly.min.js")
    assert reply.content == plotly_path().read_bytes()
    assert reply.num_bytes_downloaded < len(reply.content) / 3
    assert "max-age" in reply.headers["cache-control"]
    again = anonymous.get("/console/plotly.min.js", headers={"If-None-Match": reply.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")
    plain = anonymous.get("/console/plotly.min.js", headers={"Accept-Encoding": "identity"})
    assert plain.num_bytes_downloaded == len(reply.content)


@pytest.mark.parametrize("name", ["missing.js", "lib", "%2e%2e/routes.py", "index.html", "a%00.js"])
def test_nothing_but_the_assets_is_served(anonymous, name):
    assert anonymous.get(f"/console/{name}").status_code == 404


@pytest.mark.processes
def test_the_report_loads_neither_plotly_nor_fastapi():
    code = (
        "import sys, service.console.report as report; assert report.plotly_path().is_file();"
        "print({'plotly', 'fastapi'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_script_turns_text_into_markup():
    sinks = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(")
    assert [path.name for path in STATIC.rglob("*.js") if sinks.search(path.read_text("utf-8"))] == []


def test_the_report_embeds_its_data_as_text_and_leaves_out_the_callback():
    request = sites.marked_up(sites.fleet(3, 2))
    trace = [TracePoint(i, 9.0 if i < 500 else 7.0, i, 0.0, "search") for i in range(1, 1001)]
    page = render(request | {"callback_url": "https://ems.example/secret"}, solvers.solve(request), trace)
    data = json.loads(re.search('id="data">(.*?)</script>', page)[1])
    assert data["request"] == request
    assert sites.MARKUP in data["result"]["schedule"]["generators"]
    assert "<img src=x" not in page
    assert [point["iteration"] for point in data["trace"]] == [1, 500, 1000]
