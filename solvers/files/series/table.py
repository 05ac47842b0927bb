"""A table: its titles, the names of its columns, and a stream of its rows."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series.sheets import Row, Sheet
from solvers.files.series.skim import Skim
from solvers.files.text import folded

#: Times are looked for among this many leading columns.
TIME_COLUMNS = 40
#: The name of the one column of numbers in a table that gives it none.
VALUES = "Values"
#: In a condition, this stands for the number of a row's block, unless a column is so named.
BLOCK = "block"


@dataclass
class Table:
    sheet: Sheet
    titles: list[Row]
    headers: list[Row]
    #: Each column's header, a part for each header row.
    parts: list[list[str]]
    rows: Iterator[Row]
    skim: Skim = field(default_factory=Skim)
    #: The row that opens each block, as far as the rows have been read.
    blocks: list[Row] = field(default_factory=list)
    #: The columns of numbers that have no header.
    unnamed_values: list[int] = field(default_factory=list)

    @property
    def is_turned(self) -> bool:
        """Whether the file has a column for each time of day."""
        return not self.headers and self.parts[-1:] == [[VALUES]]

    def block_of(self, row: Row) -> int:
        """Counted from 1."""
        return max(1, bisect_right(self.blocks, row.line, key=lambda opening: opening.line))

    @property
    def names(self) -> list[str]:
        return [" ".join(parts) or f"#{i + 1}" for i, parts in enumerate(self.parts)]

    def matches(self, wanted: str) -> list[int]:
        """The columns with this header or, failing that, with one that starts so."""
        key, names = folded(wanted), self.names
        spellings = [
            [folded(text) for text in (name, *parts)] for name, parts in zip(names, self.parts, strict=True)
        ]
        return (
            [i for i, name in enumerate(names) if wanted in (name, f"#{i + 1}")]
            or [i for i, texts in enumerate(spellings) if key in texts]
            or [i for i, texts in enumerate(spellings) if any(text.startswith(key) for text in texts)]
            or (self.unnamed_values if key == folded(VALUES) else [])
        )

    def column(self, wanted: str, option: str) -> int:
        found, names = self.matches(wanted), self.names
        if not found:
            cause = f"No header starts with {quoted(wanted)}. The headers are {listed(names)}."
            if self.is_turned and option == "column":
                cause += f" The times run across, so give --column {VALUES}, and choose a row with --where."
            raise FileError(cause, option)
        if len(found) > 1:
            raise FileError(
                f"{quoted(wanted)} fits {len(found)} columns: {listed(names[i] for i in found)}. "
                f"Give more of the header, or a position such as #{found[0] + 1}.",
                option,
            )
        return found[0]

    def body(self) -> Iterator[Row]:
        """The rows, less repeats of the header where downloads were joined."""
        header = self.headers[0].cells if self.headers else []
        self.blocks += self.headers[:1]
        for row in self.rows:
            if row.cells == header:
                self.blocks.append(row)
                continue
            if len(header) > 1 and len(set(header).intersection(row.cells) - {""}) > len(header) / 2:
                raise FileError(f"Line {row.line} starts a second table with other columns. Split the file.")
            yield row
