"""The demo's made-up site: its request, and its load, sun and prices at any time."""

import math
import random
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from gridmerit.demo import plc

NAME = "workshop"
REQUEST = {
    "problem": {
        "name": "Workshop",
        "units": {"power": "kW", "currency": "EUR"},
        "step_minutes": 15,
        "demand": {"history": {"channel": "demand"}},
        "renewables": [{"name": "pv", "curtailable": True, "forecast": {"history": {"channel": "pv"}}}],
        "grid": {"import_price": {"channel": "price"}, "export_price": 0.05, "import_limit": 60},
        "storage": [
            {
                "name": "battery",
                "capacity": plc.CAPACITY_KWH,
                "charge_limit": plc.BATTERY_KW,
                "discharge_limit": plc.BATTERY_KW,
                "charge_efficiency": plc.EFFICIENCY,
                "discharge_efficiency": plc.EFFICIENCY,
                "soc_initial": 0.5,
                "soc_min": 0.1,
                "cycle_cost": 0.02,
            }
        ],
    }
}

_QUARTER, _DAY = 900, 86_400
_DAYS_BEFORE, _DAYS_AHEAD = 21, 14
#: A compressor runs for a part of every so many seconds, which no forecast can follow.
_COMPRESSOR_KW, _RUNS, _EVERY = 9, 8, 20


class Workshop:
    """Its own day is shifted so that it is four in the afternoon when the demo begins, and there is both sun
    and a dear price to see at any hour."""

    def __init__(self, now: float) -> None:
        self._began = now
        self._midnight = now // 3600 * 3600 - 16 * 3600

    def conditions(self, now: float) -> tuple[float, float]:
        """The load, and what the PV could give."""
        compressor = _COMPRESSOR_KW * ((now % _EVERY < _RUNS) - _RUNS / _EVERY)
        return self._load(now) + compressor, self._sun(now) * (0.93 + 0.07 * math.sin(now / 7))

    def readings(self) -> dict[str, Any]:
        """Three weeks of its meters, and prices for the next two."""
        now = self._began // _QUARTER * _QUARTER
        start = now - _DAYS_BEFORE * _DAY

        def series(value: Callable[[float], float], end: float) -> dict[str, Any]:
            values = [round(value(t + _QUARTER / 2), 3) for t in range(int(start), int(end), _QUARTER)]
            return {"start": datetime.fromtimestamp(start, UTC), "step_minutes": 15, "values": values}

        noise = random.Random(1)
        return {
            "demand": series(lambda t: self._load(t) * noise.uniform(0.9, 1.1), now),
            "pv": series(lambda t: self._sun(t) * noise.uniform(0.86, 1), now),
            "price": series(self._price, now + _DAYS_AHEAD * _DAY),
        }

    def _hour(self, now: float) -> float:
        return (now - self._midnight) % _DAY / 3600

    def _load(self, now: float) -> float:
        return 7 + 14 * math.exp(-(((self._hour(now) - 13) / 6) ** 4))

    def _sun(self, now: float) -> float:
        weather = random.Random((now - self._midnight) // _DAY).uniform(0.55, 0.85)
        return plc.PV_KW * weather * max(math.sin(math.pi * (self._hour(now) - 6) / 13), 0.0)

    def _price(self, now: float) -> float:
        hour = self._hour(now)
        return 0.42 if 15 <= hour < 20 else 0.16 if hour < 6 else 0.26
