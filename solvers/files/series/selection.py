"""The rows that the `where` conditions keep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series.sheets import Row
from solvers.files.series.table import BLOCK, Table
from solvers.files.text import folded

#: Verdicts are remembered for this many different cells of a column.
_REMEMBERED = 20_000


@dataclass
class Condition:
    """A column, or the number of a row's block if `column` is None, must have one of the `wanted` values."""

    table: Table
    column: int | None
    wanted: dict[str, str] = field(default_factory=dict)  # as given, by their folded form
    verdicts: dict[str, bool] = field(default_factory=dict)
    met: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return BLOCK if self.column is None else self.table.names[self.column]

    def cell(self, row: Row) -> str:
        return str(self.table.block_of(row)) if self.column is None else row.at(self.column)

    def is_met(self) -> bool:
        """Whether each wanted value has been seen in some row."""
        return len(self.met) == len(self.wanted)

    def rejected(self) -> list[str]:
        return [cell for cell, kept in self.verdicts.items() if not kept]

    def matching(self, rows: Iterator[Row]) -> Iterator[Row]:
        for row in rows:
            cell = self.cell(row)
            if (kept := self.verdicts.get(cell)) is None:
                kept = folded(cell) in self.wanted
                if kept:
                    self.met.add(folded(cell))
                if kept or len(self.verdicts) < _REMEMBERED:
                    self.verdicts[cell] = kept
            if kept:
                yield row
        if not self.met:
            raise FileError(self.unmet()[0], "where")

    def unmet(self) -> list[str]:
        """A sentence for each wanted value that no row has."""
        return [
            f"No row has {quoted(wanted)} under {quoted(self.name)}, only {listed(self.verdicts)}."
            for key, wanted in self.wanted.items()
            if key not in self.met
        ]


def conditions(table: Table, where: Sequence[str]) -> list[Condition]:
    """One for each column that is named: a row must meet them all."""
    found: dict[int | None, Condition] = {}
    for text in where:
        name, _, wanted = text.partition("=")
        is_block = folded(name) == BLOCK and not table.matches(name)
        column = None if is_block else table.column(name, "where")
        found.setdefault(column, Condition(table, column)).wanted[folded(wanted)] = wanted
    return list(found.values())
