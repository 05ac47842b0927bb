"""Spinning reserves, in the form of version 0.2 and in the later one."""

from typing import Any

from solvers.files.errors import quoted
from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.entries import Entry, Numbers, written

_OLD_AMOUNT = "Spinning (MW)"
_OLD_FLEXIBLE = ("Up-flexiramp (MW)", "Down-flexiramp (MW)")
_OLD_PENALTY = "Reserve shortfall penalty ($/MW)"
_OLD_ELIGIBILITY = "Provides spinning reserves?"
_OLD_ONLY = "These keys are of version 0.2, and later versions ignore them. They are left out"
#: What UnitCommitment.jl calls the one product of version 0.2.
_OLD_PRODUCT = "r1"


class Reserves:
    def __init__(self, case: Case, version: tuple[int, int] | None) -> None:
        self._case = case
        self._offers: dict[str, dict[str, float]] = {}
        section = case.file.get("Reserves", {})
        has_old_keys = isinstance(section, dict) and not section.keys().isdisjoint(
            (_OLD_AMOUNT, *_OLD_FLEXIBLE)
        )
        self._is_old = has_old_keys or (not section and (version is None or version < (0, 3)))
        case.parameters.get("Flexiramp penalty ($/MW)")  # which prices nothing without such a product
        if self._is_old:
            self._read_old(Entry("Reserves", section, case.steps))
            return
        self._leave_out(case.parameters, _OLD_PENALTY)
        for name, entry in case.entries("Reserves", "Reserve"):
            kind = entry.text("Type")
            if kind.lower() == "flexiramp":
                raise entry.unsupported("flexible ramping, and its 'Type' is 'flexiramp'")
            if kind.lower() != "spinning":
                raise entry.fault(f"its 'Type' is {quoted(kind)}; only 'spinning' is supported")
            amount = entry.series("Amount (MW)", least=0)
            self._add(name, amount, entry, "Shortfall penalty ($/MW)")
            entry.close(case.draft)

    def offer(self, unit: Entry, name: str) -> bool:
        """Enters a thermal unit for the products that it is eligible for. False if there are none."""
        products = unit.texts("Reserve eligibility")
        unit.get("Provides flexible capacity?")
        if not self._is_old:
            self._leave_out(unit, _OLD_ELIGIBILITY)
        else:
            provides = unit.flags(_OLD_ELIGIBILITY, True)
            if self._offers and any(provides):
                unit.one_of(_OLD_ELIGIBILITY, provides)
                products.append(_OLD_PRODUCT)
        for product in products:
            if product not in self._offers:
                raise unit.fault(f"'Reserve eligibility' has {quoted(product)}, which is not in 'Reserves'")
            self._offers[product][name] = 0
        return bool(products)

    def _read_old(self, section: Entry) -> None:
        for key in _OLD_FLEXIBLE:
            if any(section.series(key, 0)):
                raise section.unsupported(f"flexible ramping, which {key!r} asks for")
        self._case.parameters.get(_OLD_PENALTY)
        if any(amount := section.series(_OLD_AMOUNT, 0, 0)):
            self._add(_OLD_PRODUCT, amount, self._case.parameters, _OLD_PENALTY)
        section.close(self._case.draft)

    def _add(self, name: str, amount: Numbers, entry: Entry, penalty_key: str) -> None:
        """A negative penalty means that there may be no shortfall."""
        self._offers[name] = {}
        product: dict[str, Any] = {"name": name, "requirement": written(amount), "offers": self._offers[name]}
        if max(penalty := entry.series(penalty_key, -1)) >= 0:
            product["shortfall_cost"] = entry.one_of(penalty_key, penalty) * self._case.steps_an_hour
        self._case.draft.problem["reserve_rule"] = "ramp_limited"
        self._case.draft.add("reserves", product, entry.label)

    def _leave_out(self, entry: Entry, key: str) -> None:
        if entry.get(key) is not None:
            self._case.draft.remark(_OLD_ONLY, [key])
