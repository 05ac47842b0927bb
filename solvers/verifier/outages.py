"""The flows after each outage, on the lines that it might bring to their emergency limits.

To the other lines, losing some is the same as sending a transfer between the ends of each, of just the size
that the lost line would then carry by itself.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.schema.contingencies import Outage
from solvers.verifier.power_flow import PowerFlow, UndefinedFlows

#: The most numbers in one working table.
_BLOCK = 200_000
#: If the other lines take less than this share of a transfer, dividing by it would magnify the rounding.
_LEAST_SHARE = 1e-4


class After(NamedTuple):
    """Pairs of a line and an outage, in the order of the lines."""

    lines: Ints
    outages: Ints
    flows: Floats  # (pairs, steps)


def flows_after(
    network: PowerFlow, outages: Sequence[Outage], flows: Floats, room: Floats
) -> Iterator[After]:
    """Every pair that is left out changes its line's flow by less than that line's room, in every step.

    The caller may raise the room as it learns more.
    """
    by_size: dict[int, list[int]] = {}
    for k, outage in enumerate(outages):
        by_size.setdefault(len(outage.lines), []).append(k)
    for size, alike in by_size.items():
        count = max(1, _BLOCK // (size * max(*flows.shape, network.wires.buses)))
        for first in range(0, len(alike), count):
            block = np.array(alike[first : first + count])
            yield from _of_a_block(network, outages, block, flows, room)


def _of_a_block(
    network: PowerFlow, outages: Sequence[Outage], block: Ints, flows: Floats, room: Floats
) -> Iterator[After]:
    lost = np.array([outages[k].lines for k in block.tolist()])  # (outages, lines of each)
    own, identity = np.arange(len(lost))[:, None], np.eye(lost.shape[1])
    shares = network.transfers(lost.ravel()).reshape(len(flows), *lost.shape)
    elsewhere = identity - shares[lost, own]
    unsure = np.linalg.svd(elsewhere, compute_uv=False)[:, -1] < _LEAST_SHARE
    elsewhere[unsure] = identity
    sent = np.linalg.inv(elsewhere) @ flows[lost]  # (outages, lines of each, steps)

    might_reach = np.einsum("lok,ok->lo", abs(shares), abs(sent).max(axis=2)) >= room[:, None]
    might_reach[lost, own] = False
    might_reach[:, unsure] = False
    pairs, count = np.flatnonzero(might_reach), max(1, _BLOCK // sent[0].size)
    for first in range(0, len(pairs), count):
        lines, which = np.divmod(pairs[first : first + count], len(block))
        change = np.einsum("pk,pkt->pt", shares[lines, which], sent[which])
        yield After(lines, block[which], flows[lines] + change)
    for k in block[unsure].tolist():
        yield _rebuilt(network, outages[k], k, flows)


def _rebuilt(network: PowerFlow, outage: Outage, index: int, flows: Floats) -> After:
    present = network.present.copy()
    present[list(outage.lines)] = False
    try:
        after = PowerFlow(network.wires, present).flows(network.taken(flows))
    except UndefinedFlows:
        raise UndefinedFlows(f" after the outage '{outage.name}'") from None
    lines = np.flatnonzero(present)
    return After(lines, np.full(len(lines), index), after[lines])
