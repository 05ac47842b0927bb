"""A backtest's variants for people: a table for the terminal, and a section for the report."""

from html import escape
from textwrap import fill

from gridmerit.cli import terminal
from solvers.results import sizing_files
from solvers.schema.sizing import BacktestResult

_HEADER = (
    *("Variant", "Investment", "Cost", "Saving", "Saving a year", "Payback, years"),
    *("Simple control", "Perfect foresight"),
)


def summary(result: BacktestResult, width: int) -> str:
    return f"{fill(_caption(result), width)}\n\n{terminal.table(_HEADER, _rows(result))}"


def in_report(page: str, result: BacktestResult) -> str:
    """The report's script owns its `main`, so this follows in a second one, which has the same look."""
    head = "".join(f'<th scope="col">{title}</th>' for title in _HEADER)
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'
        for name, *cells in _rows(result)
    )
    section = f"""<main role="region" aria-label="Variants"><section class="card stack">
<div><h2>Variants</h2><p class="note">{escape(_caption(result))}</p></div>
<div class="scroll" tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>
<div class="scroll" tabindex="0">{sizing_files.plot(result)}</div>
</section></main>"""
    return page.replace("</main>", f"</main>\n{section}", 1)


def _caption(result: BacktestResult) -> str:
    return (
        f"Each variant against the site as it is, in {result.units.currency}, both re-planned. The last two "
        "columns give the period's saving if both were run in those ways instead."
    )


def _rows(result: BacktestResult) -> list[list[str]]:
    rows = [["As it is", "", _money(result.planned.cost), *[""] * (len(_HEADER) - 3)]]
    for each in result.variants:
        own = map(_money, (each.investment, each.cost, each.saving, each.saving_per_year))
        others = map(_money, (each.saving_with_simple_control, each.saving_with_perfect_foresight))
        rows.append([each.name, *own, sizing_files.payback_text(each), *others])
    return rows


def _money(amount: float | None) -> str:
    return "-" if amount is None else f"{round(amount, 2) + 0.0:,.2f}"
