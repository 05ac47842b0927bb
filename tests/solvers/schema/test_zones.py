"""Whose rules a time zone gets: the machine's or the tzdata package's."""

import copy
import pickle
import struct
import zoneinfo
from datetime import date, datetime, timedelta

import pytest
import tzdata

from solvers import Request
from solvers.files.series import SeriesOptions, read_series
from solvers.schema import zones
from solvers.schema.zones import load_zone

NOON = datetime(2026, 6, 1, 12)
MACHINE, PACKAGE = 1, 2  # hours east of UTC, by each one's rules


def rules(hours):
    """A TZif file of one fixed offset."""
    return (
        b"TZif"
        + bytes(16)
        + struct.pack(">6l", 0, 0, 0, 0, 1, 4)
        + struct.pack(">lbb", hours * 3600, 0, 0)
        + b"XYZ\0"
    )


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Both have Made/Up, and each has one zone of its own."""

    def folder(name, hours, release_file, release):
        (tmp_path / name / "Made").mkdir(parents=True)
        for zone in ("Up", name):
            (tmp_path / name / "Made" / zone).write_bytes(rules(hours))
        (tmp_path / name / release_file).write_text(release)
        return tmp_path / name

    def installed(release, release_file="tzdata.zi"):
        machine = folder("machine", MACHINE, release_file, release)
        package = folder("package", PACKAGE, "tzdata.zi", "# version 2026c\n")
        monkeypatch.setattr(zoneinfo, "TZPATH", (str(tmp_path / "absent"), str(machine)))
        monkeypatch.setattr(zones, "_package_folder", lambda: package)
        load_zone.cache_clear()

    yield installed
    load_zone.cache_clear()


@pytest.mark.parametrize(
    ("release_file", "release", "hours"),
    [
        ("tzdata.zi", "# version 2025z\n", PACKAGE),
        ("tzdata.zi", "# version 2026b\n", PACKAGE),
        ("tzdata.zi", "# version 2026c\n", MACHINE),
        ("tzdata.zi", "# version 2026d-dirty\n", MACHINE),
        ("+VERSION", "2027a\n", MACHINE),
        ("+VERSION", "2024a\n", PACKAGE),
        ("tzdata.zi", "# version unknown\n", PACKAGE),
        ("README", "2027a\n", PACKAGE),
    ],
)
def test_requests_and_files_get_the_newer_rules(install, release_file, release, hours):
    install(release, release_file)
    price = {"default": 0, "bands": [{"from": "02:00", "to": "03:00", "value": 1}]}
    written = {"start": "2026-06-01T00:00:00Z", "timezone": "Made/Up", "demand": [1, 1, 1]}
    problem = Request(problem=written | {"grid": {"import_price": price}}).problem
    assert problem.timestamps([0]) == [f"2026-06-01T0{hours}:00:00+0{hours}:00"]
    assert problem.grid.import_price.index(1) == 2 - hours

    table = "time,load\n" + "".join(f"2026-06-01 {hour:02}:00,{hour % 3}\n" for hour in range(24))
    options = SeriesOptions(column="load", day=date(2026, 6, 1), timezone="Made/Up", file_timezone="Made/Up")
    assert read_series(table.encode(), options).start.utcoffset() == timedelta(hours=hours)


@pytest.mark.parametrize("release", ["2020a", "2030a"])
def test_a_zone_that_only_the_older_rules_have_is_still_known(install, release):
    install(f"# version {release}\n")
    assert load_zone("Made/machine").utcoffset(NOON) == timedelta(hours=MACHINE)
    assert load_zone("Made/package").utcoffset(NOON) == timedelta(hours=PACKAGE)


@pytest.mark.parametrize(
    "name", ["Made", "Made/Down", "tzdata.zi", "../package/Made/Up", "/Made/Up", "+VERSION"]
)
def test_other_names_are_refused(install, name):
    install("2030a\n", "+VERSION")
    with pytest.raises(ValueError, match="Not an IANA time zone"):
        load_zone(name)


def test_a_copied_or_pickled_instant_keeps_its_rules(install):
    install("# version 2020a\n")
    instant = NOON.replace(tzinfo=load_zone("Made/Up"))
    for twin in (copy.deepcopy(instant), pickle.loads(pickle.dumps(instant))):
        assert (twin.tzinfo.key, twin.utcoffset()) == ("Made/Up", timedelta(hours=PACKAGE))


def test_the_host_programs_zones_are_left_alone():
    path, own = zoneinfo.TZPATH, zoneinfo.ZoneInfo("America/Vancouver")
    load_zone.cache_clear()
    assert load_zone("America/Vancouver") is not own
    assert zoneinfo.ZoneInfo("America/Vancouver") is own
    assert path == zoneinfo.TZPATH


def test_the_real_packages_release_is_found():
    year, letters = zones._release(zones._package_folder())
    assert f"{year}{letters.decode()}" == tzdata.IANA_VERSION
