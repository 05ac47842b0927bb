"""The way to the broker: TLS, another program's settings, and a worker that is cut off from it."""

import os
import shutil
import signal
import subprocess

import pytest

from tests.support import Redis, Server, Worker, eventually, free_port
from tests.support.gridmerit import run
from tests.support.jobs import FAULTY, held, running, small, solver_pid
from tests.support.processes import is_running
from worker.broker import QUEUE, celery_app, unreachable

pytestmark = pytest.mark.redis


class TlsRedis(Redis):
    """Also listens with a new self-signed certificate, made out to 127.0.0.1 and not to localhost."""

    def __init__(self, folder):
        super().__init__(folder)
        openssl = shutil.which("openssl") or pytest.skip("openssl is not installed")
        self.tls_port, self.certificate, key = free_port(), folder / "redis.crt", folder / "redis.key"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test"
        output = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", self.certificate]
        subprocess.run([openssl, *request.split(), *output], check=True, capture_output=True)
        self.command += ["--tls-port", str(self.tls_port), "--tls-auth-clients", "no"]
        self.command += ["--tls-cert-file", str(self.certificate), "--tls-key-file", str(key)]


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with TlsRedis(tmp_path_factory.mktemp("tls")) as server:
        yield server


def messages_taken(redis):
    """Redis has been sent a wake-up, and a worker has taken it."""
    return "cmdstat_lpush" in redis.client.info("commandstats") and not redis.client.llen(QUEUE)


@pytest.mark.parametrize(
    ("host", "query", "trusted"),
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "?ssl_cert_reqs=requierd", False),
        ("127.0.0.1", "?ssl_check_hostname=false", False),
        ("localhost", "?ssl_ca_certs={}", False),
        ("127.0.0.1", "?ssl_ca_certs={}", True),
        ("localhost", "?ssl_ca_certs={}&ssl_check_hostname=false", True),
        ("127.0.0.1", "?ssl_cert_reqs=none", True),
    ],
)
def test_the_certificate_is_verified_unless_the_url_says_not_to(redis, host, query, trusted):
    cause = unreachable(celery_app(f"rediss://{host}:{redis.tls_port}/0{query.format(redis.certificate)}"))
    assert cause is None if trusted else "certificate" in cause


def test_jobs_go_over_tls_whatever_another_program_has_told_celery(redis, tmp_path, monkeypatch):
    with Redis(tmp_path) as other:
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            monkeypatch.setenv(f"CELERY_{name}", other.url)
        for name in ("CELERY_CONFIG_MODULE", "CELERY_LOADER", "DJANGO_SETTINGS_MODULE"):
            monkeypatch.setenv(name, "absent.settings")
        url = f"rediss://127.0.0.1:{redis.tls_port}/0?ssl_ca_certs={redis.certificate}"
        connections = other.client.info()["total_connections_received"]
        with (
            Server(tmp_path, broker_url=url) as server,
            Worker(tmp_path, entry=FAULTY, **server.settings) as worker,
        ):
            eventually(lambda: worker.records("Connected to the broker") and worker.records("Worker ready"))
            assert server.client.get("/readyz").status_code == 200
            assert server.solve(small())["status"] == "succeeded"
            eventually(lambda: messages_taken(redis))
            assert server.client.get("/readyz").status_code == 200
            assert run("worker", "--check", **server.settings).returncode == 0
        assert other.client.info()["total_connections_received"] == connections
        assert not [record for record in worker.records() if record["level"] == "error"]


def test_a_worker_without_its_broker_says_so_and_claims_from_the_table(tmp_path):
    redis = Redis(tmp_path)
    with (
        Server(tmp_path, broker_url=redis.url, lease_seconds=2) as server,
        Worker(tmp_path, entry=FAULTY, **server.settings) as worker,
    ):
        assert server.solve(small())["status"] == "succeeded"
        assert any("broker cannot be reached" in record["message"] for record in worker.records())
        checked = run("worker", "--check", **server.settings)
        assert checked.returncode == 1 and "broker cannot be reached" in checked.stdout

        def outlives(fault, attempts):
            job = running(server, server.submit(held(tmp_path / fault.name)))
            victim = solver_pid(worker, job)
            os.kill(victim, fault)
            eventually(lambda: not is_running(victim))
            (tmp_path / fault.name).touch()
            job = server.finish(job, seconds=60)
            return (job["status"], job["attempts"]) == ("succeeded", attempts)

        assert outlives(signal.SIGKILL, attempts=2)
        with redis:
            eventually(lambda: worker.records("Connected to the broker"))
            assert server.solve(small())["status"] == "succeeded"
            eventually(lambda: messages_taken(redis))
        assert outlives(signal.SIGTERM, attempts=1)

        job = running(server, server.submit(held(tmp_path / "never")))
        assert worker.terminate() == 0
        assert (server.get(job)["status"], server.get(job)["attempts"]) == ("queued", 0)
