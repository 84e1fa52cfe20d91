"""The tables and figures of a reproduction, and the Markdown page that shows them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from guidance.studies import published

_DEPARTURES = """\
- The CR3BP acceleration has -2 ẑ×v + (x, y, 0). As printed, the halo orbit does not close.
- The paper gives no target-point weights or limit on the burn. Q = I, R₁ = 1000 I and R₂ = 0.01 I
  are a fit to its linear row, not the authors' values, so only the other rows are independent
  evidence. The limit is 20 m/s.
- The error in Δv is that of the vector, and the paper's "relative" position errors are distances
  in length units. Those readings reproduce its tables.
- Each low-thrust revolution starts at apolune, and a longer burn shortens the coast. Each solve
  expands about a linear estimate of the burn. The Moon's radius is 1737.1 km.
- The paper's random year has an unknown seed, so it can be matched only in distribution.
- Burns are scaled to a region fitted to each problem, and all are checked on the true dynamics.
- The solvers are this package's and SciPy's, so iterations and times are not like for like.
- The paper prints no data for its figures. Compare those by eye, and by Tables 5 and 6.
"""


@dataclass(frozen=True)
class Exhibit:
    """One table or figure, under the paper's number. A figure has no rows."""

    label: str
    file: str
    title: str
    note: str
    rows: tuple[dict[str, Any], ...] = ()
    # The format of its numbers on the page.
    form: str = ".3e"


def beside(
    header: Sequence[str], here: Mapping[str, Iterable[Any]], paper: Mapping[str, Iterable[Any]]
) -> tuple[dict[str, Any], ...]:
    """Return each measured row, and under it the paper's row of the same name if there is one."""
    return tuple(
        dict(zip((header[0], "source", *header[1:]), (name, source, *table[name]), strict=True))
        for name in here
        for source, table in (("here", here), ("paper", paper))
        if name in table
    )


def _section(exhibit: Exhibit) -> str:
    def cell(value: Any) -> str:
        return "" if value is None else format(value, exhibit.form * isinstance(value, float))

    body = f"![{exhibit.title}]({exhibit.file})"
    if exhibit.rows:
        header = list(exhibit.rows[0])
        lines = [header, ["---"] * len(header), *(map(cell, row.values()) for row in exhibit.rows)]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        body += f"\n[{exhibit.file}]({exhibit.file})"
    return f"## {exhibit.label}: {exhibit.title}\n\n{exhibit.note}\n\n{body}\n"


def page(
    exhibits: Sequence[Exhibit], sizes: Sequence[dict[str, Any]], missing: Sequence[str]
) -> str:
    """Return the index. `missing` names the parts that have not finished."""
    used = "".join(
        f"| {size['size']} | {size['here']} | {size['paper']} | `--{size['flag']}` |\n"
        for size in sizes
    )
    opening = (
        "# The paper's results, reproduced\n\n"
        f"The paper is {published.AUTHORS}, *{published.TITLE}*. "
        'Rows marked "paper" are its values, and rows marked "here" come from this run.\n\n'
        + f"**This run has not finished. It lacks: {'; '.join(missing)}.**\n\n" * bool(missing)
        + f"| Size | Here | The paper | Flag |\n| --- | --- | --- | --- |\n{used}"
    )
    departures = f"## Departures from the paper\n\n{_DEPARTURES}"
    return "\n".join([opening, departures, *map(_section, exhibits)])
