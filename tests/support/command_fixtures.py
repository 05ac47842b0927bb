import json
from typing import NamedTuple

import pytest

from gridmerit import cli
from tests.support import serve

KEY = "a-key-for-the-tools-tests"


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def _service():
    with serve(api_keys=f"ems:{KEY}", max_body_bytes=200_000, max_workbook_bytes=100_000) as server:
        yield server


@pytest.fixture
def service(_service, monkeypatch):
    """A real service, which the client and the commands find through the environment."""
    monkeypatch.setenv("GRIDMERIT_URL", _service.url)
    monkeypatch.setenv("GRIDMERIT_API_KEY", KEY)
    return _service


@pytest.fixture
def gridmerit(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, from an empty folder. A dictionary is passed as a JSON file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(cli, "_spare_the_collector", lambda: None)

    def written(document):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.json"
        path.write_text(json.dumps(document))
        return path

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            cli.main([str(written(each) if isinstance(each, dict) else each) for each in arguments])
        return Ran(ended.value.code, *capsys.readouterr())

    return run
