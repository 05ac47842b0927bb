"""How a plan with a history allows for its forecasts' errors. docs/forecasts.md describes it."""

from dataclasses import replace

from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.planning.connection import Connection
from solvers.planning.findings import Findings
from solvers.planning.margins import report
from solvers.planning.margins.firm import with_firm_margins
from solvers.planning.margins.holding import Holding
from solvers.planning.margins.worth import Worth
from solvers.planning.misses import Stage
from solvers.planning.optimiser import Optimiser
from solvers.schema.operation import DEFAULT_CAUTION, HeldBack

__all__ = ["Margins"]


class Margins:
    def __init__(self, site: Connection) -> None:
        self._site, caution = site, site.problem.caution
        self._caution = DEFAULT_CAUTION if caution is None else caution
        self._worth = Worth(site)
        self._holding = Holding(site, self._caution, self._worth.typical_price)
        #: (P,): for each of the link's peaks, the import that counts as paid for.
        self.levels = self._holding.levels
        #: The site's cost, with the margins and the worth of what the stores have left.
        self.cost = self._holding.priced(
            self._worth.priced(site.lowered.cost, keep_full=bool(self.levels.size))
        )

    def imposed(self, optimiser: Optimiser, stages: list[Stage], run: Run) -> tuple[Optimiser, System]:
        """What to solve, and with what, in place of the site as it is written."""
        if optimiser.name == "exact" and optimiser.objective.kind == "cost":
            return replace(optimiser, cost=self.cost), self._site.system
        open_ended = [asset.reservoir for asset in self._worth.final_values]
        return optimiser, with_firm_margins(self._site.system, self.cost, open_ended, stages, run)

    def in_true_costs(self, findings: Findings) -> Findings:
        """Without the margins' own terms. The bound then holds for every plan that holds as much back."""
        found, cost = findings.outcome, self._site.lowered.cost
        if found.plan is None or findings.costs is not self.cost:
            return findings
        value = cost.total(found.plan)
        return replace(
            findings, outcome=replace(found, value=value, bound=value - (found.value - found.bound))
        )

    def held_back(self, plan: Plan) -> HeldBack:
        return report.held_back(self._site, self._caution, self._holding, self._worth, plan)
