"""Powers that a state took for granted, because their readings had not come yet.

They are kept from plan to plan, so that readings which arrive late still correct the state.
"""

import json
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.operation.sites.signals import Signal
from solvers.schema.horizon import DAY

#: Readings that are later than this many seconds correct nothing.
_KEPT_SECONDS = DAY
_MOST_STRETCHES = 300
#: A stretch counts as measured if no more than this share of it is missing.
_ALL_BUT = 1e-3


class Stretch(NamedTuple):
    begins: float
    ends: float
    power: float


@dataclass
class Assumptions:
    by_name: dict[str, list[Stretch]] = field(default_factory=dict)

    @classmethod
    def from_json(cls, text: str | None) -> "Assumptions":
        kept = json.loads(text or "{}")
        return cls({name: [Stretch(*each) for each in stretches] for name, stretches in kept.items()})

    def to_json(self, now: float) -> str:
        recent = {
            name: [each for each in stretches if each.ends > now - _KEPT_SECONDS][-_MOST_STRETCHES:]
            for name, stretches in self.by_name.items()
        }
        return json.dumps({name: each for name, each in recent.items() if each}, separators=(",", ":"))

    def add(self, name: str, edges: list[float], powers: list[float], signal: Signal | None) -> None:
        """Of an asset's powers between these edges, keep those of the times that its meter lacks."""
        stretches = self.by_name.setdefault(name, [])
        for (begins, ends), power in zip(pairwise(edges), powers, strict=False):
            for part in _unmeasured(Stretch(round(begins, 3), round(ends, 3), power), signal):
                if stretches and stretches[-1].ends == part.begins and stretches[-1].power == power:
                    part = part._replace(begins=stretches.pop().begins)
                stretches.append(part)

    def settle(self, name: str, signal: Signal, since: float) -> float:
        """Forget what has now been measured. Returns by how much energy, from `since` on, that was more."""
        more, left = 0.0, []
        for stretch in self.by_name.get(name, ()):
            if stretch.ends > since:
                area, seconds = signal.amount(max(stretch.begins, since), stretch.ends)
                more += (area - stretch.power * seconds) / 3600
            left += _unmeasured(stretch, signal)
        self.by_name[name] = left
        return more

    def course(self, name: str, signal: Signal | None, since: float, until: float) -> list[Stretch]:
        """An asset's power in that time: as measured or else as assumed, with gaps where it is neither."""
        known = list(self.by_name.get(name, ()))
        if signal:
            spans = np.column_stack(signal.spans)
            known += map(Stretch._make, spans[(spans[:, 1] > since) & (spans[:, 0] < until)].tolist())
        cut = (Stretch(max(begins, since), min(ends, until), power) for begins, ends, power in known)
        return [stretch for stretch in cut if stretch.begins < stretch.ends]


def _unmeasured(stretch: Stretch, signal: Signal | None) -> list[Stretch]:
    if signal is None:
        return [stretch]
    begins, ends, _ = signal.spans
    holes = np.column_stack([np.append(-np.inf, ends), np.append(begins, np.inf)])
    holes = holes.clip(stretch.begins, stretch.ends)
    holes = holes[holes[:, 1] - holes[:, 0] > _ALL_BUT * (stretch.ends - stretch.begins)]
    return [Stretch(first, last, stretch.power) for first, last in holes.tolist()]
