"""Gzipped files, on the command line, in the library and in the service."""

import gzip
import json
import tracemalloc

import pytest

from gridmerit import read_request
from solvers.files.compression import unpacked
from solvers.files.errors import FileError, TooLarge
from solvers.files.formats import convert
from tests.cases.grid_files import matpower, pglib
from tests.solvers.files.ucjl_files import small

FILES = {
    "case.m": matpower().encode(),
    "day.json": json.dumps(pglib()).encode(),
    "network.json": json.dumps(small()).encode(),
    "site.yaml": b"{problem: {demand: [5]}}",
}
PACKED = gzip.compress(FILES["case.m"])
MEBIBYTE_OF_SPACES = gzip.compress(b" " * 2**20)


@pytest.mark.parametrize("name", FILES)
def test_a_gzipped_file_reads_as_its_content(name, gridmerit, service, tmp_path):
    (tmp_path / f"{name}.gz").write_bytes(packed := gzip.compress(FILES[name]))
    request = convert(FILES[name], name).request
    assert read_request(tmp_path / f"{name}.gz") == request
    assert gridmerit("convert", f"{name}.gz").json == request
    assert service.client.post(f"/v1/convert?name={name}.gz", content=packed).json()["request"] == request


def test_the_content_decides_and_not_the_name():
    assert convert(PACKED) == convert(FILES["case.m"], "case.m.gz") == convert(FILES["case.m"])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (PACKED[:-1], "cut short"),
        (PACKED[:40], "cut short"),
        (PACKED[:2], "cut short"),
        (PACKED[:-8] + bytes(8), "damaged"),
        (PACKED + b"more", "damaged"),
        (gzip.compress(PACKED), "gzipped twice"),
        (gzip.compress(b""), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_one_is_refused(data, words):
    with pytest.raises(FileError, match=words):
        convert(data, "day.json.gz")


def test_unpacking_stops_at_the_limit():
    assert len(unpacked(MEBIBYTE_OF_SPACES, 2**20)) == 2**20
    with pytest.raises(TooLarge, match="Unpack it first"):
        convert(MEBIBYTE_OF_SPACES * 17)
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge, match="over 1,048,576 bytes"):
            unpacked(MEBIBYTE_OF_SPACES * 1000, 2**20)
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20
    finally:
        tracemalloc.stop()


def test_the_service_s_limit_is_on_the_content(service):
    answer = service.client.post("/v1/convert", content=MEBIBYTE_OF_SPACES * 17)
    assert answer.status_code == 413
    assert "unpacks to over" in answer.json()["detail"]
    assert "MAX_BODY_BYTES" in answer.json()["detail"]
