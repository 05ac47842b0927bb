"""docker-compose.yml, checked as a file and run as plain processes on loopback."""

import re
import subprocess
import sys
import tomllib
from contextlib import ExitStack

import httpx
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import Redis, eventually, free_port
from tests.support.gridmerit import ROOT, environment
from tests.support.jobs import small
from tests.support.processes import Process

TEXT = (ROOT / "docker-compose.yml").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROGRAMS = {"gridmerit": [sys.executable, "-m", "service"], "python": [sys.executable]}


def test_only_the_api_is_published_and_no_secret_has_a_default():
    services = yaml.safe_load(TEXT)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    for service in services.values():
        assert "healthcheck" in service
        for name, value in service.get("environment", {}).items():
            assert ":?" in value or value.endswith(":-}") or not re.search("PASSWORD|KEY|SECRET", name)
    assert re.search(r"^USER [1-9]", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


def test_the_gateway_is_optional_has_none_of_the_services_secrets_and_keeps_its_disk():
    compose = yaml.safe_load(TEXT)
    gateway = compose["services"]["gateway"]
    assert gateway["profiles"] and not gateway["env_file"]
    # Compose would ask for a required variable even without the profile.
    assert ":?" not in str(gateway["environment"])
    disk, config = gateway["volumes"]
    volume, folder = disk.split(":")
    assert gateway["command"] == ["gateway", config["target"]]
    assert volume in compose["volumes"] and config["target"].rpartition("/")[0] == folder
    assert f"install -d -o gridmerit {folder}" in (ROOT / "Dockerfile").read_text()


def test_the_image_gets_every_package_and_a_pinned_version_of_every_dependency():
    packages = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {f"!{package}" for package in packages} <= set((ROOT / ".dockerignore").read_text().split())
    lock = (ROOT / "requirements.lock").read_text()
    assert "://" not in lock
    pinned = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.MULTILINE))
    wanted = PROJECT["project"]["dependencies"] + PROJECT["project"]["optional-dependencies"]["postgres"]
    for requirement in map(Requirement, wanted):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def localised(replacements):
    text = re.sub(r"\$\{GRIDMERIT_API_KEYS[^}]*\}", "plant:key", TEXT)
    text = re.sub(r"\$\{POSTGRES_PASSWORD[^}]*\}", "password", text)
    assert all(original in text for original in replacements)
    text = re.sub("|".join(map(re.escape, replacements)), lambda found: replacements[found[0]], text)
    return [yaml.safe_load(text)["services"][name] for name in ("api", "worker")]


def healthy(service):
    _, program, *arguments = service["healthcheck"]["test"]
    env = environment() | service["environment"]
    return (
        subprocess.run([*PROGRAMS[program], *arguments], env=env, cwd=ROOT, capture_output=True).returncode
        == 0
    )


@pytest.mark.redis
@pytest.mark.postgres
def test_its_commands_settings_and_health_checks_work(postgres, tmp_path):
    port = free_port()
    with Redis(tmp_path) as redis, ExitStack() as stack:
        services = localised(
            {
                "postgresql://gridmerit@postgres:5432/gridmerit": postgres.new_database(),
                "redis://redis:6379/0": redis.url,
                "0.0.0.0": "127.0.0.1",
                "8000": str(port),
            }
        )
        for service, ready in zip(services, ("Serving", "Worker ready"), strict=True):
            assert not healthy(service)
            command, env = (
                [*PROGRAMS["gridmerit"], *service["command"]],
                environment() | service["environment"],
            )
            process = stack.enter_context(Process(command, tmp_path / "log", env=env, cwd=ROOT))
            process.wait_until(lambda ready=ready: f'"{ready}"' in (tmp_path / "log").read_text())
            process.wait_until(lambda service=service: healthy(service))
        headers = {"Authorization": "Bearer key", "Prefer": "wait=60"}
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as client:
            eventually(lambda: client.get("/readyz").status_code == 200, seconds=300)
            assert client.post("/v1/jobs", json=small()).status_code == 401
            assert client.post("/v1/jobs", json=small(), headers=headers).json()["status"] == "succeeded"
