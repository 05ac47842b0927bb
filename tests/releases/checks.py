"""What is asked of every release. A release is a package here, with its `COMMIT`, `FOLDER` and `API_KEYS`."""

import io
import json
import os
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing, contextmanager

import pytest

from tests.support import Server
from tests.support.gridmerit import ROOT
from tests.support.jobs import FAULTY, refused


def load(release, name):
    return json.loads((release.FOLDER / name).read_text("utf-8"))


def restore(release, url):
    """Load the dump of this kind of database, and return the replies that go with it."""
    kind = url.partition(":")[0]
    script = (release.FOLDER / f"{kind}.sql").read_text("utf-8")
    if kind == "sqlite":
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(script)
    else:
        with pytest.importorskip("psycopg").connect(url, autocommit=True) as connection:
            connection.execute(script)
    return load(release, f"{kind}.json")


def holds(new, old):
    """Whether a reply has all that an earlier one had. It may have more fields."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], part) for name, part in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, abs=1e-9) if isinstance(old, float) else old)


@contextmanager
def served_whole(release, url, folder):
    """Today's service on a release's database, once it has repeated every reply and ended every job."""
    replies = restore(release, url)
    with Server(folder, database_url=url, api_keys=release.API_KEYS, entry=FAULTY) as server:
        for client, earlier in replies.items():
            for path, old in earlier.items():
                reply = server.client.get(path, headers={"Authorization": f"Bearer {client}-key"})
                assert reply.status_code == 200, path
                if isinstance(old, str):
                    assert reply.text == old, path
                elif old.get("status") in ("queued", "running"):
                    assert server.finish(reply.json())["status"] == "succeeded", path
                else:
                    assert holds(reply.json(), old), path
                    assert reply.json().get("result") == old.get("result"), path
        refused(server.client.get(next(iter(replies["south"]))), 404)
        yield server


def run_with_source_of(release, folder, module, *arguments):
    """Run a module of the tests as a program, with the release's packages in place of today's."""
    export = ["git", "archive", release.COMMIT, *release.PACKAGES]
    if not (ROOT / ".git").exists():
        pytest.skip("needs the repository's history")
    exported = subprocess.run(export, cwd=ROOT, capture_output=True)
    if exported.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(exported.stdout)) as archive:
        archive.extractall(folder, filter="data")
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}
    program = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(program, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
