"""docs/api.md and docs/operations.md: their commands are run, and their tables are checked."""

import json
import re
import shutil
import ssl
import subprocess
import sys
from contextlib import ExitStack

import httpx
import pytest

from service.api.waiting import LONGEST_WAIT
from service.settings import MEBIBYTE, Settings
from tests.support import Nginx, Redis, Server, eventually, free_port, serve
from tests.support.gridmerit import ROOT, environment, run
from tests.support.jobs import FAULTY, held, refused, running, small
from tests.support.processes import Process

API, OPERATIONS = ((ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in ("api", "operations"))


def blocks(page, language="sh"):
    return re.findall(f"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def block_with(text):
    (block,) = [block for block in blocks(OPERATIONS) if text in block]
    return block


def line_with(text):
    return next(line for line in block_with(text).splitlines() if text in line)


def rows(page, section):
    """The cells of the tables under a heading."""
    text = page.partition(f"## {section}\n")[2].partition("\n## ")[0]
    return [line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("| `")]


def localised(script, replacements):
    for original, local in replacements.items():
        assert original in script
        script = script.replace(original, local)
    return script


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def shell(script, folder):
    env = environment() | {"no_proxy": "*"}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_curl_examples_get_the_answers_described(server, tmp_path):
    need("curl")
    here = {"localhost:8000": server.url}
    job, study, refusal = (json.loads(shell(localised(block, here), tmp_path)) for block in blocks(API))
    assert server.finish(job)["result"]["schedule"]["grid"]
    assert [len(solver["values"]) for solver in server.finish(study)["result"]["solvers"]] == [6, 6]
    assert refusal == json.loads(blocks(API, "json")[-1])
    fields = {name for row in rows(API, "Jobs") for name in re.findall(r"`(\w+)`", row[0])}
    assert job.keys() - fields == {"id"}


def test_the_table_of_routes_is_complete(idle):
    listed = {
        (cell[1:].split()[0].lower(), path)
        for cell, _ in rows(API, "Routes")
        for path in re.findall(r"/[^`?]+", cell)
    }
    paths = idle.client.get("/openapi.json").json()["paths"]
    assert listed == {(method, path) for path in paths for method in paths[path]}


def test_every_setting_is_listed_with_its_default():
    listed = {row[0].strip("`").lower(): row[1] for row in rows(OPERATIONS, "Settings")}
    assert listed.keys() == Settings.model_fields.keys()
    for name in listed.keys() - {"database_url"}:
        default, stated = Settings.model_fields[name].default, listed[name].strip("`").partition(":")[0]
        if stated[0].isdigit():
            amount, _, unit = stated.replace(",", "").partition(" ")
            assert int(amount) * {"": 1, "MiB": MEBIBYTE}[unit] == default, name
        else:
            assert stated == str(None if default == [] else default).lower(), name


def test_every_metric_is_listed(idle):
    listed = {name for row in rows(OPERATIONS, "Metrics") for name in re.findall(r"`(\w+)", row[0])}
    families = re.findall(r"^# TYPE gridmerit_(\w+)", idle.client.get("/metrics").text, re.MULTILINE)
    assert listed - {"gridmerit_"} == set(families)


@pytest.mark.processes
def test_the_commands_that_make_secrets_give_valid_settings(tmp_path, monkeypatch):
    need("openssl")
    script = block_with("> .env").partition("docker")[0] + block_with("CALLBACK_HOSTS")
    for line in shell(f"{script}cat .env; env | grep ^GRIDMERIT_", tmp_path).splitlines():
        monkeypatch.setenv(*line.split("=", 1))
    settings = Settings()
    assert [client for client, _ in settings.api_keys] == ["ems"]
    assert (settings.callback_hosts, len(settings.callback_secrets[0])) == (["ems.plant.example:443"], 32)


@pytest.mark.redis
@pytest.mark.postgres
def test_the_celery_deployment_starts_and_a_dump_of_it_restores(postgres, tmp_path):
    need("openssl", "pg_dump", "pg_restore")
    port, url = free_port(), postgres.new_database()
    with Redis(tmp_path) as redis, ExitStack() as stack:
        here = {
            "postgresql://gridmerit@db.plant.example/gridmerit": url,
            "redis://redis.plant.example:6379/0": redis.url,
            "--host 0.0.0.0": f"--port {port}",
            "--concurrency 4": "--concurrency 1",
            "$(openssl rand -hex 24)": "key",
            "gridmerit ": f"'{sys.executable}' -m {FAULTY} ",
        }
        *exports, api, worker = localised(block_with("export GRIDMERIT_DATABASE_URL"), here).splitlines()
        for command in (api, worker):
            script = ["bash", "-ec", "\n".join([*exports, command])]
            stack.enter_context(Process(script, tmp_path / "log", cwd=ROOT, env=environment()))
        eventually(lambda: '"Serving"' in (tmp_path / "log").read_text())
        headers = {"Authorization": "Bearer key", "Prefer": "wait=60"}
        address = f"http://127.0.0.1:{port}/v1/jobs"
        job = httpx.post(address, json=small(), headers=headers, timeout=90, trust_env=False).json()
        assert job["status"] == "succeeded"
        for program in ("pg_dump", "pg_restore"):
            line = localised(
                line_with(program), {"docker compose exec -T postgres ": "", "-d gridmerit": f"-d {url}"}
            )
            shell(line, tmp_path)
            stack.close()
    with Server(tmp_path, workers=0, database_url=url, api_keys="ems:key") as restored:
        assert restored.get(job) == job


@pytest.mark.processes
def test_a_backup_of_a_running_sqlite_service_restores_and_runs_its_job_again(tmp_path):
    with Server(tmp_path, entry=FAULTY, lease_seconds=3) as server:
        ended, job = server.solve(small()), running(server, server.submit(held(tmp_path / "gate")))
        _, *arguments = line_with("gridmerit backup").split()
        assert run(*arguments, folder=tmp_path, **server.settings).returncode == 0
        later = server.submit(small())
        server.terminate()
        for file in tmp_path.glob("gridmerit.db*"):
            file.unlink()
        (tmp_path / "backup.db").rename(tmp_path / "gridmerit.db")
        (tmp_path / "gate").touch()
        assert server.start().get(ended) == ended
        assert server.finish(job)["status"] == "succeeded"
        assert server.client.get(later["links"]["self"]).status_code == 404


@pytest.mark.nginx
def test_the_nginx_example_carries_keys_waits_and_large_bodies_over_tls(idle, tmp_path):
    need("openssl")
    subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    shell(f"openssl req -x509 -newkey ed25519 -nodes {subject} -keyout site.key -out site.crt", tmp_path)
    trust = ssl.create_default_context(cafile=tmp_path / "site.crt")
    (example,) = blocks(OPERATIONS, "nginx")
    assert int(re.search(r"proxy_read_timeout (\d+)s", example)[1]) > LONGEST_WAIT

    def in_front_of(server):
        port = free_port()
        here = {
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/certs/gridmerit.crt": str(tmp_path / "site.crt"),
            "/etc/ssl/private/gridmerit.key": str(tmp_path / "site.key"),
            "http://127.0.0.1:8000": server.url,
        }
        stack.enter_context(Nginx(port, localised(example, here)))
        options = {
            "base_url": f"https://127.0.0.1:{port}",
            "verify": trust,
            "trust_env": False,
            "timeout": 90,
        }
        return stack.enter_context(httpx.Client(headers={"Host": "dispatch.plant.example"}, **options))

    with ExitStack() as stack:
        assert "GRIDMERIT_API_KEYS" in refused(in_front_of(idle).get("/v1/jobs"), 403)
        caller = in_front_of(stack.enter_context(serve(entry=FAULTY, api_keys="ems:key")))
        refused(caller.get("/v1/jobs"), 401)
        caller.headers.update({"Authorization": "Bearer key", "Content-Type": "application/json"})
        large = json.dumps(small()) + " " * 15 * MEBIBYTE
        reply = caller.post("/v1/jobs", content=large, headers={"Prefer": "wait=60"})
        assert reply.json()["status"] == "succeeded"
        assert caller.get(reply.headers["location"]).json() == reply.json()
        assert [caller.get(path).status_code for path in ("/", "/docs", "/readyz")] == [200] * 3
