"""A small site that runs itself: its stored request, and readings around any instant."""

import math
import random
from datetime import UTC, datetime

from tests.cases.metered import sunshine

HOUR, DAY = 3600, 86_400
BATTERY = {"name": "battery", "capacity": 10, "charge_limit": 4, "discharge_limit": 4, "soc_initial": 0.3}


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def stamped(begins, minutes, values):
    return {"start": iso(begins), "step_minutes": minutes, "values": list(values)}


def plain(**fields):
    """It needs no channel."""
    night = {"default": 0.3, "bands": [{"from": "00:00", "to": "06:00", "value": 0.1}]}
    problem = {
        "units": {"power": "kW", "currency": "EUR"},
        "timezone": "UTC",
        "step_minutes": 15,
        "demand": 2,
        "grid": {"import_price": night},
        "storage": [BATTERY],
    }
    return {"problem": problem | fields}


def home(**fields):
    """It needs the channels of `home_readings`."""
    pv = {"name": "pv", "forecast": {"history": {"channel": "pv"}}, "curtailable": True}
    grid = {"import_price": {"channel": "price"}, "export_price": 0.05, "import_limit": 8}
    battery = BATTERY | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    own = {
        "demand": {"history": {"channel": "demand"}},
        "renewables": [pv],
        "grid": grid,
        "storage": [battery],
    }
    return plain(**own | fields)


def home_readings(now, days=21, seed=0):
    """Quarters of an hour up to now, and hourly prices for the next two days."""
    noise, last = random.Random(seed), now // 900 * 900
    times = range(int(last) - days * DAY, int(last), 900)
    hour = now // HOUR * HOUR

    def measured(shape):
        values = (round(shape(time % DAY / HOUR) * noise.uniform(0.6, 1.4), 3) for time in times)
        return stamped(times[0], 15, values)

    prices = (
        round(0.25 + 0.1 * math.sin((hour / HOUR + k) * math.pi / 6) + noise.random() / 50, 5)
        for k in range(50)
    )
    return {
        "demand": measured(lambda hour: 3 if 17 <= hour < 22 else 1),
        "pv": measured(sunshine),
        "price": stamped(hour, 60, prices),
        "battery soc": [[iso(now), 0.62]],
    }
