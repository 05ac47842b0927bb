"""`gridmerit_client`: installed alone, and against a service of a later release."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from importlib import metadata

import httpx
import pytest
import yaml
from packaging.requirements import Requirement

from gridmerit_client import Cancelled, Client, Unsolved
from tests.cases.requests import GUIDE, SMALL
from tests.docs.test_guide import BLOCK, page
from tests.support.field import Mosquitto, PlcProcess
from tests.support.gridmerit import ROOT
from tests.support.processes import Process


def copy_requirements(distribution, folder, extra=""):
    """From this environment, since a test has no package index."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
            needed = metadata.distribution(requirement.name)
            assert needed.version in requirement.specifier
            for file in needed.files:
                if ".." not in file.parts and file.locate().exists():
                    (folder / file).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(file.locate(), folder / file)
            copy_requirements(needed, folder)


def installed(tmp_path):
    """The folder that has its wheel and what that needs, and its distribution there."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT / "gridmerit_client", check=True)
    (wheel,), alone = tmp_path.glob("gridmerit_client-*.whl"), tmp_path / "alone"
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--target", alone]
    subprocess.run([*pip, wheel], check=True)
    distribution = next(metadata.distributions(name="gridmerit-client", path=[str(alone)]))
    copy_requirements(distribution, alone)
    return alone, distribution


def test_its_wheel_installs_alone_in_under_30_mb_and_runs_the_guides_loop(service, tmp_path, monkeypatch):
    alone, _ = installed(tmp_path)
    assert sum(file.stat().st_size for file in alone.rglob("*")) < 30e6

    blocks = [
        (code, shown) for kind, code, shown in BLOCK.findall(page("integration.md")) if kind == "python"
    ]
    program = "\n".join(code for code, _ in blocks).replace('"depot"', '"light depot"')
    assert 'follows="latest"' in program
    monkeypatch.setenv("PYTHONPATH", str(alone))
    without_site_packages = [sys.executable, "-S", "-c", program]
    printed = subprocess.check_output(without_site_packages, cwd=GUIDE, text=True)
    assert printed == "".join(shown for _, shown in blocks)


@pytest.mark.mosquitto
def test_with_its_extra_it_runs_a_gateway_without_the_solvers(service, tmp_path, monkeypatch):
    alone, distribution = installed(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(alone))
    python, file = [sys.executable, "-S"], tmp_path / "gateway.yaml"
    module = [*python, "-m", "gridmerit_client.gateway", file]
    lacking = subprocess.run(module, cwd=tmp_path, capture_output=True, text=True)
    assert lacking.returncode == 1 and 'pip install "./gridmerit_client[gateway]"' in lacking.stderr

    copy_requirements(distribution, alone, "gateway")
    assert not {"numpy", "solvers", "gridmerit"} & {folder.name for folder in alone.iterdir()}
    assert [script.name for script in distribution.entry_points] == ["gridmerit-gateway"]
    battery = {"name": "battery", "capacity": 99, "charge_limit": 9, "discharge_limit": 9, "soc_initial": 0.6}
    problem = {
        "start": datetime.now(UTC),
        "units": {"power": "kW"},
        "demand": [5, 5],
        "grid": {"import_price": 1},
    }
    problem |= {"storage": [battery | {"soc_final": 0}], "renewables": [{"name": "pv", "forecast": 0}]}
    with Client() as client:
        client.solve({"problem": problem}, site="light gateway")
    with PlcProcess(tmp_path, load=7, sun=0) as plc, Mosquitto(tmp_path) as broker:
        config = yaml.safe_load((GUIDE / "gateway.yaml").read_text())
        config |= {"site": "light gateway", "service": {"poll_seconds": 0.2}, "cycle_seconds": 0.1}
        config["devices"]["plc"]["port"] = plc.port
        config["devices"]["broker"] = {"protocol": "mqtt", "host": "127.0.0.1", "port": broker.port}
        file.write_text(yaml.safe_dump(config))
        script = [*python, alone / "bin" / "gridmerit-gateway", file]
        with Process(script, tmp_path / "log", cwd=tmp_path) as gateway:
            gateway.wait_until(lambda: any(beat["grid"] == 0 for beat in plc.beats()), seconds=60)
            assert gateway.terminate() == 0


def later_service(*replies):
    """Answers each call with the next reply."""
    waiting, sent = list(replies), []

    def answer(request):
        sent.append(request)
        return httpx.Response(200, json=waiting.pop(0))

    return Client("http://127.0.0.1", transport=httpx.MockTransport(answer)), sent


def test_unknown_fields_and_values_are_kept():
    state = {"storage": {"battery": {"soc_initial": 0.5, "temperature": 21}}, "reactors": {}}
    result = {"status": "robust", "solver": {"stop_reason": "bored"}, "final_state": state}
    client, sent = later_service(
        {"id": "1", "status": "scheduled", "priority": 3},
        {"id": "1", "status": "succeeded", "result": result},
        {"id": "2", "status": "queued"},
    )
    plan = client.solve(SMALL)
    assert (plan.status, plan.solver.stop_reason) == ("robust", "bored")
    client.submit({"problem": {"initial_state": plan.final_state}, "new": 1}, site="a", baseline=True)
    assert json.loads(sent[-1].content) == {
        "problem": {"initial_state": state},
        "new": 1,
        "site": "a",
        "baseline": True,
    }


def test_unknown_endings_end_the_wait():
    error = {"code": "quota", "message": "Used up", "diagnosis": {"kind": "frequency"}}
    client, _ = later_service(
        {"id": "1", "status": "failed", "error": error},
        {"id": "2", "status": "expired", "finished_at": "2030-01-01T00:00:00Z"},
    )
    with pytest.raises(Unsolved, match="Used up") as unsolved:
        client.solve(SMALL)
    assert unsolved.value.failure.diagnosis.kind == "frequency"
    with pytest.raises(Cancelled, match="expired"):
        client.solve(SMALL)
