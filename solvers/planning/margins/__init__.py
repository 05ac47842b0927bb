"""How a plan with a history allows for its forecasts' errors. docs/forecasts.md describes it."""

from dataclasses import replace

from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.planning.connection import Connection
from solvers.planning.findings import Findings
from solvers.planning.giving_way import best_plan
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

    def best_plan(self, optimiser: Optimiser, system: System, stages: list[Stage], run: Run) -> Findings:
        """In place of `giving_way.best_plan`. If demand is shed that need not be, the margins are dropped."""
        careful, narrowed = self.imposed(optimiser, stages, run)
        findings = best_plan(careful, narrowed, stages, run)
        if careful.cost.margins and (shed := _shed(findings)):
            run.forget_bounds()
            without = best_plan(replace(careful, cost=self.cost._replace(margins=())), system, stages, run)
            if without.outcome.plan and _shed(without) < shed - system.tolerance:
                return without
        return findings

    def imposed(self, optimiser: Optimiser, stages: list[Stage], run: Run) -> tuple[Optimiser, System]:
        """What to solve, and with what, in place of the site as it is written."""
        system = self._site.system
        if optimiser.objective.kind != "cost":
            open_ended = [asset.reservoir for asset in self._worth.final_values]
            return optimiser, with_firm_margins(system, self.cost, open_ended, stages, run)
        if optimiser.name == "exact":
            return replace(optimiser, cost=self.cost), system
        system = with_firm_margins(system, self.cost, [], stages, run)
        return replace(optimiser, cost=self.cost._replace(margins=())), system

    def in_true_costs(self, findings: Findings) -> Findings:
        """For the objective `cost`. The bound then holds for every plan that holds as much back."""
        found = findings.outcome
        assert found.plan is not None
        value = self._site.lowered.cost.total(found.plan)
        return replace(
            findings, outcome=replace(found, value=value, bound=value - (found.value - found.bound))
        )

    def held_back(self, plan: Plan) -> HeldBack:
        return report.held_back(self._site, self._caution, self._holding, self._worth, plan)


def _shed(findings: Findings) -> float:
    plan, system = findings.outcome.plan, findings.system
    return float(system.shed(plan) @ system.hours) if plan else 0.0
