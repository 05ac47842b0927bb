"""`gridmerit serve` and `gridmerit worker` as real processes."""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support.processes import Process, free_port, is_running

ROOT = Path(__file__).parents[2]
ENDED = ("succeeded", "failed", "cancelled")


def environment(**settings):
    """This process's own, with exactly these settings: `lease_seconds=2` sets GRIDMERIT_LEASE_SECONDS."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRIDMERIT_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # else each of many processes compiles the source again
    return inherited | {f"GRIDMERIT_{name.upper()}": str(value) for name, value in settings.items()}


class _Command(Process):
    def __init__(self, folder, arguments, entry, settings):
        self.settings = settings
        log = Path(folder) / f"{arguments[0]}-{uuid.uuid4().hex[:8]}.log"
        command = [sys.executable, "-m", entry, *arguments]
        super().__init__(command, log, cwd=ROOT, env=environment(**settings))

    def records(self, message=None):
        """Its JSON log lines so far."""
        lines = self.log.read_text().split("\n")[:-1]
        records = [json.loads(line) for line in lines if line.startswith("{")]
        return [record for record in records if message in (None, record["message"])]

    def solver_pids(self):
        return [record["pid"] for record in self.records("Worker ready") if is_running(record["pid"])]


class Worker(_Command):
    def __init__(self, folder, concurrency=1, entry="service", **settings):
        self._concurrency = concurrency
        super().__init__(folder, ["worker", "--concurrency", concurrency], entry, settings)

    def answers(self):
        return len(self.solver_pids()) >= self._concurrency


class Server(_Command):
    """`client` carries the first API key, if there are any. Starting waits for the solver processes."""

    def __init__(self, folder, workers=1, entry="service", **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._workers = 0 if settings.get("broker_url") else workers
        settings.setdefault("database_url", f"sqlite:///{Path(folder) / 'gridmerit.db'}")
        key = settings.get("api_keys", "").split(",")[0].partition(":")[2]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.client = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)
        super().__init__(folder, ["serve", "--port", self.port, "--workers", self._workers], entry, settings)

    def answers(self):
        try:
            reply = self.client.get("/readyz" if self._workers else "/healthz")
        except httpx.TransportError:
            return False
        return reply.status_code == 200 and len(self.solver_pids()) >= self._workers

    def submit(self, request, path="/v1/jobs"):
        reply = self.client.post(path, json=request)
        assert reply.status_code == 202, reply.text
        return reply.json()

    def get(self, job):
        reply = self.client.get(job["links"]["self"])
        assert reply.status_code == 200, reply.text
        return reply.json()

    def finish(self, job, seconds=180):
        """Wait for a job or a study to end."""
        give_up = time.monotonic() + seconds
        while job["status"] not in ENDED:
            assert time.monotonic() < give_up, f"{job}\n{self.log.read_text()[-3000:]}"
            reply = self.client.get(job["links"]["self"], headers={"Prefer": "wait=5"})
            assert reply.status_code == 200, reply.text
            job = reply.json()
        return job

    def solve(self, request, path="/v1/jobs"):
        return self.finish(self.submit(request, path))

    def __exit__(self, *_):
        self.client.close()
        self.kill()


def run(*arguments, folder=ROOT, variables=None, prefix=(), **settings):
    """A command that ends by itself. `prefix` is a program that runs it, with that program's arguments."""
    env = environment(**settings) | {"PYTHONPATH": str(ROOT)} | (variables or {})
    command = [*prefix, sys.executable, "-m", "service", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=120)


@contextmanager
def serve(workers=1, **settings):
    """A ready `Server` with a temporary SQLite database, unless the settings name another."""
    with (
        tempfile.TemporaryDirectory(prefix="gridmerit-") as folder,
        Server(folder, workers, **settings) as server,
    ):
        yield server
