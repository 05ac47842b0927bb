"""The steps that a plant has run, until the verifier takes them."""

import numpy as np

from solvers.operation.backtest.plant.equipment import Equipment
from solvers.operation.backtest.plant.switchboard import Switchboard
from solvers.schema.decisions import Decisions
from solvers.schema.result import Miss


class Tape:
    def __init__(self, equipment: Equipment) -> None:
        self._equipment = equipment
        self._rows: list[list[float]] = []
        #: Few steps shed or spill. Each entry is a field, a bus, a step and a power.
        self._let_go: list[tuple[str, str, int, float]] = []
        self.misses: list[Miss] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, board: Switchboard) -> None:
        step = len(self._rows)
        self._rows.append(self._equipment.row(board.flow()))
        if board.unserved or board.spilled:
            for field, by_bus in (("unserved", board.unserved), ("spilled", board.spilled)):
                self._let_go += [(field, bus, step, power) for bus, power in by_bus.items()]
        if board.missed:
            self.misses.append(Miss(kind=board.missed[0], step=step, amount=board.missed[1]))

    def decisions(self, first: int = 0) -> Decisions:
        """From one of its steps on."""
        decisions, steps = self._equipment.decisions(self._rows[first:]), len(self) - first
        for field, bus, step, power in self._let_go:
            if step >= first:
                if bus not in decisions[field]:
                    decisions[field][bus] = np.zeros(steps)
                decisions[field][bus][step - first] = power
        return decisions
