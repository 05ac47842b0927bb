"""One run of a site. The plant keeps its own state, and hands the verifier many steps at a time."""

from collections.abc import Callable

from solvers.errors import Cancelled
from solvers.operation.backtest.logbook import Logbook
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plans import PlanInForce, setpoints
from solvers.operation.backtest.plant.equipment import Equipment
from solvers.operation.backtest.plant.holding import Holding
from solvers.operation.backtest.plant.nearest import Nearest, verified
from solvers.operation.backtest.plant.orders import Orders, orders_of
from solvers.operation.backtest.plant.switchboard import Switchboard
from solvers.operation.backtest.plant.tape import Tape
from solvers.operation.backtest.position import Position, bill_after
from solvers.operation.backtest.stretches import Stretch, judged
from solvers.schema.state import State

#: The most that waits for the verifier, in steps and in steps x assets.
_MOST_STEPS, _MOST_SIZE = 1000, 50_000


class Plant:
    def __init__(
        self, measured: Period, position: Position, logbook: Logbook, should_stop: Callable[[], bool] | None
    ) -> None:
        self._measured, self._position, self._logbook = measured, position, logbook
        self._should_stop = should_stop
        self.equipment = Equipment(measured)
        self.board = Switchboard(measured, self.equipment)
        self._longest = max(1, min(_MOST_STEPS, _MOST_SIZE // max(1, measured.site.width())))
        self._tape = Tape(self.equipment)
        self._bill = position.state().grid
        self.equipment.take(position.state())
        #: The next to be run. The position is behind by the steps on the tape.
        self.step = 0
        #: The grid's flow in the last step.
        self.flow = 0.0

    def state(self) -> State:
        """What the next plan starts from."""
        state, equipment = self._position.state(), self.equipment
        if self._tape:
            state.generators = {engine.name: engine.state() for engine in equipment.engines}
            state.storage = {store.name: store.state() for store in equipment.stores}
            state.grid = self._bill
        return state

    def hold(self, plan: PlanInForce, last: int, holding: Holding) -> None:
        """Keeps to a plan's setpoints up to step `last`."""
        self.verify()
        for stretch, started in holding.run(plan, last):
            self._check()
            self._record(stretch, started)
        self._leave(plan)

    def follow(self, plan: PlanInForce, last: int, holding: Holding) -> None:
        """Applies a plan's control up to step `last`."""
        assert plan.control is not None
        while self.step < last:
            self.look()
            self.run(
                orders_of(plan, plan.control, self.step), lambda: holding.as_foreseen(plan, self.step + 1)
            )
        if self._position.caps:  # the next plan needs the emission so far
            self.verify()
        self._leave(plan)

    def look(self) -> None:
        """Finds what each asset can do in the next step. It comes before `run`."""
        self._check()
        self.equipment.find_ranges(self.step)

    def run(self, orders: Orders, foreseen: Callable[[], Stretch | None] | None = None) -> None:
        """One step. `foreseen` gives it as it was planned, if that is a way to keep the limits."""
        board, equipment = self.board, self.equipment
        settled = board.settle(self.step, orders)
        if settled and equipment.is_modelled:
            self._tape.add(board)
            equipment.end(self.step)
            self._logbook.unplanned_starts += bool(board.started)
            self.step, self.flow = self.step + 1, board.flow()
            if len(self._tape) >= self._longest:
                self.verify()
            return
        alone = Tape(equipment)
        alone.add(board)
        self.verify()
        wanted, position = alone.decisions(), self._position
        as_settled = settled and judged(position.to_run(self.step + 1, wanted), wanted, alone.misses)
        if isinstance(as_settled, Stretch):
            self._record(as_settled, bool(board.started))
        elif foreseen and (as_planned := foreseen()):
            self._record(as_planned, False)
        else:
            for engine in board.started:
                wanted["running"][engine.name][0] = 0
            self._record(*Nearest(position, wanted, "grid").sparing_starts())

    def verify(self) -> None:
        """Has every step so far checked, priced and logged."""
        if tape := self._tape:
            self._tape = Tape(self.equipment)
            self._record(verified(self._position, len(tape), tape.decisions(), tape.misses), False)

    def _record(self, stretch: Stretch, started: bool) -> None:
        self._logbook.add(self._position.step, stretch)
        self._logbook.unplanned_starts += started
        self._position.advance(stretch.problem.steps, stretch.state, stretch.totals.emissions)
        self.step, self.flow, self._bill = self._position.step, stretch.schedule.grid[-1], stretch.state.grid
        self.equipment.take(stretch.state)
        self.equipment.take_powers({name: p.item(-1) for name, p in setpoints(stretch.decisions).items()})

    def _leave(self, plan: PlanInForce) -> None:
        """Brings the bill and the loads up to the step in which the next plan begins."""
        grid, position = self._measured.site.grid, self._position
        is_billed = grid is not None and bool(grid.demand_charges or grid.import_tiers)
        if not (is_billed or self.equipment.loads):
            return
        first = max(plan.first, position.step)
        recent = self._tape.decisions(first - position.step) if self._tape else None
        if recent and is_billed:
            self._bill = bill_after(self._measured, self._bill, first, recent["grid"]["grid"].tolist())
        if self.equipment.loads:
            logged = self._logbook.powers()
            drawn = {
                load.name: logged[load.name][plan.first : first].tolist() for load in self.equipment.loads
            }
            for name, power in recent["flexible_loads"].items() if recent else ():
                drawn[name] += power.tolist()
            position.leave(plan, drawn)

    def _check(self) -> None:
        if self._should_stop and self._should_stop():
            raise Cancelled
