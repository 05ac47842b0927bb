"""Callbacks, to a receiver on loopback, checked by the Standard Webhooks reference library."""

import base64
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from store.database import Database
from tests.support import eventually, serve
from tests.support.jobs import FAULTY, metrics, refused, small

SECRETS = ["whsec_" + base64.b64encode(bytes([fill]) * 32).decode() for fill in (1, 2)]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls[self.path].append((body, dict(self.headers)))
        self.send_response(self.server.statuses.get(self.path, 204))
        self.send_header("Location", "/elsewhere")
        self.send_header("Set-Cookie", "session=private; Path=/")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listening:
        listening.calls, listening.statuses = defaultdict(list), {}
        listening.host = f"127.0.0.1:{listening.server_port}"
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield listening
        listening.shutdown()


@pytest.fixture(scope="module")
def caller(receiver):
    settings = {"callback_hosts": receiver.host, "callback_secrets": ",".join(SECRETS), "lease_seconds": 2}
    with serve(entry=FAULTY, **settings) as server:
        yield server


@pytest.mark.processes
@pytest.mark.parametrize(("demand", "status"), [(100, "succeeded"), (999, "failed")])
def test_an_ended_job_is_posted_with_a_signature_for_each_secret(caller, receiver, demand, status):
    job = caller.solve(small(demand=[demand]) | {"callback_url": f"http://{receiver.host}/{status}"})
    body, headers = eventually(lambda: receiver.calls[f"/{status}"])[0]
    for secret in SECRETS:
        event = Webhook(secret).verify(body, headers)
        assert event == {"type": f"job.{status}", "timestamp": job["finished_at"], "data": job}


@pytest.mark.processes
def test_a_redirect_is_not_followed_and_the_retries_outlive_the_service(caller, receiver):
    receiver.statuses["/moved"] = 307
    caller.submit(small() | {"callback_url": f"http://{receiver.host}/moved"})
    eventually(lambda: metrics(caller)["gridmerit_callbacks_total postponed"] >= 2)
    caller.kill()
    refusals = len(receiver.calls["/moved"])
    del receiver.statuses["/moved"]
    caller.start()
    eventually(lambda: metrics(caller)["gridmerit_callbacks_owed"] == 0)
    assert len(receiver.calls["/moved"]) > refusals
    assert len({headers["webhook-id"] for _, headers in receiver.calls["/moved"]}) == 1
    assert not receiver.calls["/elsewhere"]


@pytest.mark.processes
def test_a_receivers_cookie_reaches_no_other(caller, receiver):
    for path in ("/first", "/second"):
        caller.submit(small() | {"callback_url": f"http://{receiver.host}{path}"})
        eventually(lambda path=path: receiver.calls[path] and not metrics(caller)["gridmerit_callbacks_owed"])
    assert "cookie" not in map(str.lower, receiver.calls["/second"][0][1])


@pytest.mark.processes
def test_a_receiver_that_is_gone_is_not_called_again(caller, receiver):
    receiver.statuses["/gone"] = 410
    caller.submit(small() | {"callback_url": f"http://{receiver.host}/gone"})
    eventually(lambda: metrics(caller)["gridmerit_callbacks_total abandoned"])
    assert (len(receiver.calls["/gone"]), metrics(caller)["gridmerit_callbacks_owed"]) == (1, 0)


@pytest.mark.postgres
def test_the_loops_outlive_unexpected_errors_and_show_while_they_are_stuck(receiver, postgres):
    url = postgres.new_database()
    settings = {"callback_hosts": receiver.host, "callback_secrets": SECRETS[0], "lease_seconds": 2}

    def rename(old, new):
        with closing(Database(url)) as database, database.write() as connection:
            connection.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

    def failed_loops():
        return {record.get("loop") for record in server.records() if "traceback" in record}

    with serve(workers=0, database_url=url, **settings) as server, ThreadPoolExecutor(1) as thread:
        request = small() | {"callback_url": f"http://{receiver.host}/later"}
        waiting = thread.submit(server.client.post, "/v1/jobs", json=request, headers={"Prefer": "wait=60"})
        (job,) = eventually(lambda: server.client.get("/v1/jobs").json()["items"])
        rename("jobs", "hidden")
        eventually(lambda: failed_loops() >= {"wait", "sweep", "callback"})
        eventually(lambda: refused(server.client.get("/readyz"), 503).count("stuck") == 3, pause=0.5)
        rename("hidden", "jobs")
        server.client.post(job["links"]["cancel"])
        assert waiting.result(timeout=30).json()["status"] == "cancelled"
        eventually(lambda: receiver.calls["/later"])
        eventually(lambda: "stuck" not in server.client.get("/readyz").text)


@pytest.mark.processes
def test_only_a_listed_host_and_port_is_accepted(caller, receiver):
    port = receiver.server_port
    for url in (
        f"http://localhost:{port}/unlisted",
        f"http://127.0.0.1:{caller.port}/unlisted",
        f"http://{receiver.host}@localhost:{port}/unlisted",
        f"http://user:password@{receiver.host}/unlisted",
        f"ftp://{receiver.host}/unlisted",
        "http://127.0.0.1:99999/unlisted",
        "http://[",
    ):
        refused(caller.client.post("/v1/jobs", json=small() | {"callback_url": url}), 422, "/callback_url")
    assert not receiver.calls["/unlisted"]
