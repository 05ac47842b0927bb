"""Files in the layouts of real meter and market exports, through the command and the service."""

import re
import shlex

import pytest

from tests.cases import shared_file
from tests.cases.market_files import FILES, INDEX, options_of

#: The index gives the gist of each message. These are the words that must carry it.
WORDS = {
    "omie_day.txt": "the title says '15/09/2026'",
    "open_meteo.csv": "contradicts utc_offset_seconds",
    "ieso_standard_time.csv": "2026-03-08 has 24 hours in this file.* standard time.* --file-timezone",
    "cumulative.csv": "only rises, as meter readings do.* --readings",
    "green_button_autumn.csv": "local time may give the repeated hour only once",
    "stacked_blocks.csv": "two blocks",
}


def case(name):
    return next(row for row in INDEX if row["file"] == name)


@pytest.mark.parametrize("row", INDEX, ids=[row["file"] for row in INDEX])
def test_each_export_gives_what_is_expected(row, gridmerit):
    ran, expected = gridmerit("series", FILES / row["file"], *row["args"]), dict(row["expected"])
    may_refuse = expected.pop("or_refusal", None)
    if "values" in expected and not (may_refuse and ran.status):
        assert (ran.status, ran.json) == (0, expected)
        assert "--readings" not in ran.err
    else:
        assert ran.status == (0 if "warning" in expected else 2)
        assert re.search(WORDS[row["file"]], ran.err)


@pytest.mark.parametrize(
    ("name", "arguments", "first", "last"),
    [
        ("omie_day.txt", 8, 50.5, 73.5),
        ("omie_24h.txt", 6, 50.5, 73.5),
        ("ieso_standard_time.csv", 6, 1167, 1190),
        ("pjm_revised.csv", 6, 60.5, 83.5),
        ("fluvius_registers.csv", 6, 0.1, 0.195),
        ("stacked_blocks.csv", 6, 0.125, 23.125),
        ("home_assistant.csv", 8, 100, 271),
    ],
)
def test_the_advice_of_a_refusal_leads_to_the_right_values(name, arguments, first, last, gridmerit):
    command = ["series", FILES / name, *case(name)["args"][:arguments]]
    refused = gridmerit(*command)
    advice = refused.err[refused.err.index("--") :].partition(" or --")[0].rstrip(".\n")
    values = gridmerit(*command, *shlex.split(advice)).json["values"]
    assert (refused.status, values[0], values[-1]) == (2, first, last)


def posted(service, row):
    return service.client.post(
        "/v1/series", params=options_of(row), content=(FILES / row["file"]).read_bytes()
    )


def test_the_service_takes_the_same_options(service):
    for row in INDEX:
        if row["expected"].keys() == {"start", "step_minutes", "values"} and row["file"] != "pvwatts.csv":
            assert posted(service, row).json() == row["expected"], row["file"]
    assert "add readings=true" in posted(service, case("cumulative.csv")).json()["warnings"][0]
    fault = posted(service, case("ieso_standard_time.csv")).json()["errors"][0]
    assert (fault["pointer"], fault["detail"][-20:]) == ("/query/file_timezone", "file_timezone=UTC-5.")


@pytest.mark.parametrize(
    ("name", "column", "day", "zone", "more", "count", "total"),
    [
        ("entsoe-15min.csv", "Day-ahead Price", "2025-10-26", "Europe/Berlin", [], 100, 684.24),
        ("entsoe-hourly.csv", "Day-ahead Price", "2024-03-31", "Europe/Berlin", [], 23, 1275.24),
        ("entsoe-hourly.csv", "Day-ahead Price", "2024-05-12", "Europe/Berlin", [], 24, 42.75),
        ("smard-load.csv", "Netzlast [MWh]", "2025-10-26", "Europe/Berlin", [], 25, 1220182.40),
        ("smard-generation.csv", "Photovoltaik", "2025-10-25", "Europe/Berlin", [], 24, 72377.01),
        ("aemo.csv", "RRP", "2026-07-02", "Australia/Brisbane", ["--stamps", "end"], 288, 21940.86),
    ],
)
def test_the_markets_own_files(name, column, day, zone, more, count, total, gridmerit):
    ran = gridmerit(
        "series", shared_file(f"series/{name}"), "--column", column, "--day", day, "--timezone", zone, *more
    )
    assert (len(ran.json["values"]), ran.err) == (count, "")
    assert sum(ran.json["values"]) == pytest.approx(total, abs=0.005)
