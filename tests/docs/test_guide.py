"""The manual's commands and code, run as written in a copy of docs/guide."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gridmerit.cli import COMMANDS
from solvers.files.series import SeriesOptions
from tests.cases.requests import GUIDE

BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)


def page(name):
    return (GUIDE.parent / name).read_text("utf-8")


@pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl")
@pytest.mark.parametrize(
    "name",
    [
        "integration.md",
        "backtest.md",
        "sizing.md",
        "forecasts.md",
        "control.md",
        "grids.md",
        "series.md",
        "cli.md",
        "planning.md",
    ],
)
def test_the_page_runs_and_prints_what_it_shows(name, service, tmp_path, monkeypatch, capsys):
    """A `text` block shows the output of the block above it, with ... for whatever it leaves out."""
    monkeypatch.chdir(shutil.copytree(GUIDE, tmp_path / "guide"))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("COLUMNS", "120")
    variables = {}
    blocks = BLOCK.findall(page(name))
    assert blocks
    for language, code, shown in blocks:
        assert "://" not in code, "An example that is run takes its address from GRIDMERIT_URL"
        if language == "python":
            exec(code, variables)
            printed = capsys.readouterr().out
        else:
            printed = subprocess.check_output(["bash", "-euo", "pipefail", "-c", code], text=True)
        pattern = ".*".join(re.escape(part.strip()) for part in shown.split("..."))
        assert re.search(pattern, printed, re.DOTALL), f"{code}\n{printed}"


@pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl")
def test_the_readmes_exchange_and_commands(service, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")

    def run(code):
        code = code.replace(".venv/bin", str(Path(sys.executable).parent))
        key = f"Authorization: {service.client.headers['Authorization']}"
        code = code.replace("localhost:8000", f"--noproxy '*' -H '{key}' {service.url}")
        return subprocess.check_output(["bash", "-euc", code], text=True, cwd=tmp_path)

    def within(part, whole):
        return all(within(v, whole[k]) for k, v in part.items()) if isinstance(part, dict) else part == whole

    commands, shown, exchange, reply = re.findall(r"^```\w+\n(.*?)^```", page("../README.md"), re.S | re.M)
    assert within(json.loads(reply), json.loads(run(exchange)))
    printed = run(commands.removeprefix("make install\n")).splitlines()
    assert [line for line in shown.splitlines() if line not in printed] == ["..."]
    assert (tmp_path / "island.html").exists()


def test_every_command_and_option_is_described(gridmerit):
    for name in SeriesOptions.model_fields:
        assert f"`--{name.replace('_', '-')}" in page("series.md")
    for command in COMMANDS.keys() - {"series", "serve", "worker"}:
        for flag in set(re.findall(r"--[a-z][a-z-]+", gridmerit(command, "--help").out)) - {"--help"}:
            assert f"`{flag}" in page("backtest.md" if command == "simulate" else "cli.md"), (command, flag)


def test_the_backtest_s_page_shows_its_file_as_it_is():
    assert (GUIDE / "workshop.yaml").read_text("utf-8") in page("backtest.md")
