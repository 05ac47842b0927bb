import lzma
import random
import sqlite3
import zlib
from contextlib import closing

import pytest

from store.packing import packed, sharing_pages, unpacked


def text_that_packs_to(size):
    return random.Random(size).randbytes(size - 100).hex()


def pages_for_a_hundred(blobs):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE documents (name TEXT, packed BLOB)")
        connection.executemany("INSERT INTO documents VALUES (?, ?)", 100 * list(blobs.items()))
        return connection.execute("PRAGMA page_count").fetchone()[0]


@pytest.mark.parametrize("tightly", [False, True])
def test_a_padded_document_reads_as_it_was_written(tightly):
    for size in range(3000, 4300, 7):
        texts = {"request": text_that_packs_to(1100), "result": text_that_packs_to(size)}
        blobs = sharing_pages({name: packed(text, tightly=tightly) for name, text in texts.items()})
        assert {name: unpacked(blob) for name, blob in blobs.items()} == texts


@pytest.mark.parametrize(("tightly", "error"), [(False, zlib.error), (True, lzma.LZMAError)])
def test_a_document_that_is_cut_short_is_an_error(tightly, error):
    with pytest.raises(error):
        unpacked(packed(text_that_packs_to(3000), tightly=tightly)[:-100])


@pytest.mark.parametrize("request_size", [600, 1100, 1500])
def test_a_small_plan_never_takes_two_pages_and_padding_costs_none(request_size):
    for result_size in range(1000, 4500, 100):
        blobs = {"request": bytes(request_size), "result": bytes(result_size)}
        pages = pages_for_a_hundred(sharing_pages(blobs))
        assert pages < 175
        assert pages <= pages_for_a_hundred(blobs)
