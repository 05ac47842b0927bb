"""What each row and column of a program is for. Text is made of it only when a model is written."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from solvers.core.arrays import Bools, Ints

#: One item for the whole block, or the items along one of its axes: as indices, a mask or a slice.
Index = int | Ints | Bools | slice
EVERY = slice(None)

_LONGEST_NAME = 64  # some readers take no more than 255 characters for a whole label


class About(TypedDict, total=False):
    """A table's axes are given in their order. In a plain list, each index has an entry for every row."""

    step: Index
    unit: Index
    flow: Index
    reservoir: Index
    island: Index
    bus: Index
    line: Index
    outage: Index
    product: Index
    offer: Index
    cap: Index
    number: Index  # of a thing that has no name, such as a polygon or a tier of start cost


#: A family's name, the block's shape, and what it is about. A plain tuple is the quickest to make.
Block = tuple[str, tuple[int, ...], About]


def safe_names(names: Sequence[str]) -> list[str]:
    """Distinct names that any MPS reader takes. One that is safe already stays as it is."""
    plain = [_plain(name) for name in names]
    kept = {name for name, safe in zip(names, plain, strict=True) if name == safe}
    seen, distinct = Counter(kept), []
    for name, safe in zip(names, plain, strict=True):
        if name in kept:
            kept.remove(name)
        else:
            seen[safe] += 1
            safe = safe if seen[safe] == 1 else f"{safe}~{seen[safe]}"
        distinct.append(safe)
    return distinct


def _plain(name: str) -> str:
    letters = (each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    return re.sub(r"[^A-Za-z0-9_.-]", "_", "".join(letters))[:_LONGEST_NAME]


def labels(blocks: Sequence[Block], names: Mapping[str, Sequence[str]]) -> list[str]:
    """Such as `ramp_up[G1,7]`. Those that would be the same, like a curve's tangents, are numbered."""
    entries = [(family, each) for family, shape, about in blocks for each in _subjects(shape, about, names)]
    total, seen = Counter(entries), Counter[tuple[str, tuple[str, ...]]]()
    written = []
    for entry in entries:
        family, subjects = entry
        label = f"{family}[{','.join(subjects)}]" if subjects else family
        seen[entry] += 1
        written.append(f"{label}#{seen[entry]}" if total[entry] > 1 else label)
    return written


def _subjects(
    shape: tuple[int, ...], about: About, names: Mapping[str, Sequence[str]]
) -> list[tuple[str, ...]]:
    """For each row or column of a block: the names of its items, and last its step."""
    by_kind: dict[str, list[str]] = {}
    axis = 0
    for kind, index in about.items():
        if isinstance(index, int):
            items = np.array(index)
        else:
            items = _along(index, shape, axis)
            axis += len(shape) > 1
        each = np.broadcast_to(items, shape).ravel().tolist()
        by_kind[kind] = [names[kind][i] for i in each] if kind in names else [str(i) for i in each]
    in_order = [by_kind[kind] for kind in sorted(by_kind, key=lambda kind: kind == "step")]
    return list(zip(*in_order, strict=True)) if in_order else [()] * int(np.prod(shape))


def _along(index: object, shape: tuple[int, ...], axis: int) -> Ints:
    """The items as indices, in a shape that broadcasts over the block's later axes."""
    if isinstance(index, slice):
        items = np.arange(shape[axis]) + (index.start or 0)
    else:
        items = np.asarray(index)
        items = np.flatnonzero(items) if items.dtype == bool else items
    return items.reshape(-1, *[1] * (len(shape) - axis - 1))
