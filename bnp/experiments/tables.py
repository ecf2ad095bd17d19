"""A report for the terminal, Markdown, LaTeX and HTML. In each, users' names stay text."""

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from bnp.experiments.latex import latex_text
from bnp.experiments.measures import HEADINGS, LEGEND
from bnp.experiments.store import Row
from bnp.support.errors import printable

NAME_COLUMNS = 2
MOST_LISTED = 50
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c2430; background: white }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .55rem; text-align: right; border-bottom: 1px solid #d8dde4 }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left; white-space: nowrap }
p { color: #556070; font-size: 13px }
li { color: #b3261e }
img { max-width: 100% }
"""


@dataclass(frozen=True)
class Report:
    summary: Sequence[Row]
    """A row of measures per instance group and config."""
    contradictions: Sequence[str]
    failures: Sequence[str]
    missing: int
    """Planned runs that have not finished."""


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}" if value >= 0.001 else "0"
    return "-" if value is None else printable(str(value)).replace("\n", " ")


def _grid(report: Report) -> list[list[str]]:
    return [
        list(HEADINGS.values()),
        *([_cell(row[key]) for key in HEADINGS] for row in report.summary),
    ]


def _warnings(report: Report) -> dict[str, list[str]]:
    sections = {
        "Contradictions": report.contradictions,
        "Failed runs": report.failures,
        "Unfinished": [f"{report.missing} planned runs are missing"] * bool(report.missing),
    }
    return {
        title: [
            *map(_cell, lines[:MOST_LISTED]),
            *[f"... {len(lines)} in all"] * (len(lines) > MOST_LISTED),
        ]
        for title, lines in sections.items()
        if lines
    }


def print_report(report: Report) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    header, *rows = _grid(report)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(header):
        table.add_column(
            heading.replace(" ", "\n"), justify="left" if index < NAME_COLUMNS else "right"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    # A narrow terminal should wrap the lines, not cut digits off the numbers.
    console = Console(width=1000, highlight=False, markup=False, emoji=False)
    console.print(table)
    for title, lines in _warnings(report).items():
        console.print(f"{title}:", *lines, sep="\n  ", style="red")


def markdown_table(report: Report) -> str:
    def text(cell: str) -> str:
        return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", html.escape(cell, quote=False))

    header, *rows = ([text(cell) for cell in row] for row in _grid(report))
    rule = ["---"] * NAME_COLUMNS + ["--:"] * (len(header) - NAME_COLUMNS)
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)] + ["", LEGEND]
    for title, entries in _warnings(report).items():
        lines += ["", f"**{title}**", "", *(f"- {text(entry)}" for entry in entries)]
    return "\n".join(lines) + "\n"


def latex_table(report: Report) -> str:
    header, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in _grid(report))
    columns = "l" * NAME_COLUMNS + "r" * (len(HEADINGS) - NAME_COLUMNS)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _elements(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def html_page(title: str, report: Report, plots: Mapping[str, bytes]) -> str:
    header, *rows = _grid(report)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_elements('title', [title])}<style>{STYLE}</style>{_elements('h1', [title])}",
        *(
            f"<h2>{name}</h2><ul>{_elements('li', lines)}</ul>"
            for name, lines in _warnings(report).items()
        ),
        f'<div class="scroll"><table><tr>{_elements("th", header)}</tr>',
        *(f"<tr>{_elements('td', row)}</tr>" for row in rows),
        f"</table></div>{_elements('p', [LEGEND])}",
    ]
    for name, picture in plots.items():
        encoded = base64.b64encode(picture).decode()
        parts.append(f'<h2>{name}</h2><img alt="{name}" src="data:image/png;base64,{encoded}">')
    parts.append("<p>The slowest instances. Solid: the objective. Dashed: the bound.</p></html>\n")
    return "\n".join(parts)
