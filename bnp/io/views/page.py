"""The parts of a page that needs no other file. All text is escaped."""

import base64
import html
import re
from collections.abc import Iterable, Sequence

from bnp.io.views.summary import more_text
from bnp.io.views.wording import Row, cell_text
from bnp.support.errors import printable

MOST_ROWS, SHORT_TEXT, LONG_TEXT = 20_000, 22, 60
_FIGURES = re.compile(r"""[\d\s.,:/'"-]+(of [\d.]+)?""")
STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c2430; background: white; print-color-adjust: exact }
h1 { font-size: 1.5rem; margin: 0 }
h2 { font-size: 1.1rem; margin: 1.6rem 0 .4rem; break-after: avoid }
p { margin: .2rem 0 } .quiet { color: #556070 } h1 + p { font-size: 1.1rem; font-weight: 600 }
.caution { border-left: 4px solid #d98a00; background: #fff6e5; padding: .3rem .6rem }
section { break-inside: avoid }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .5rem; text-align: right; vertical-align: top }
td { white-space: nowrap }
th { border-bottom: 1.5px solid #1c2430; vertical-align: bottom }
tbody { break-inside: avoid; border-bottom: 1px solid #d8dde4 }
.text { text-align: left; padding-left: .9rem } th:first-child, td:first-child { padding-left: 0 }
.long { white-space: normal; overflow-wrap: anywhere; min-width: 9rem } .wide { width: 55% }
svg, img { display: block; width: 100% } svg text { font-size: 13px; text-anchor: middle }
@page { margin: 14mm } @media print { body { margin: 0; padding: 0; font-size: 11px } }
"""


def escaped(value: str) -> str:
    return html.escape(printable(value))


def _alignment(cells: list[object]) -> str:
    """Figures stand to the right and words to the left. Only a longer text is wrapped."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell]
    if (longest := max(map(len, texts), default=0)) <= SHORT_TEXT:
        return "" if all(map(_FIGURES.fullmatch, texts)) else ' class="text"'
    return ' class="text long wide"' if longest > LONG_TEXT else ' class="text long"'


def table(rows: Sequence[Row], drawings: Sequence[str] = ()) -> str:
    titles = list(dict.fromkeys(key for row in rows for key in row))
    kinds = {title: _alignment([row.get(title) for row in rows]) for title in titles}
    header = "".join(f"<th{kinds[title]}>{escaped(title)}</th>" for title in titles)
    parts = [f"<table><thead><tr>{header}</tr></thead>"]
    for at, row in enumerate(rows):
        cells = (f"<td{kinds[t]}>{escaped(cell_text(t, row.get(t)))}</td>" for t in titles)
        below = f'<tr><td colspan="{len(titles)}">{drawings[at]}</td></tr>' if drawings else ""
        parts.append(f"<tbody><tr>{''.join(cells)}</tr>{below}</tbody>")
    return "\n".join([*parts, "</table>"]) if rows else ""


def heading(text: str) -> str:
    return f"<h2>{escaped(text)}</h2>"


def section(title: str, rows: Sequence[Row], drawings: Sequence[str] = ()) -> list[str]:
    return [heading(title), table(rows, drawings)] if rows else []


def aside(text: str) -> str:
    return f'<p class="quiet">{escaped(text)}</p>'


def cautions(lines: Iterable[str]) -> str:
    return "".join(f'<p class="caution">{escaped(line)}</p>' for line in lines)


def paragraphs(sentences: Sequence[str], verdict: str, notes: Sequence[str] = ()) -> str:
    said = "".join(f"<p>{escaped(line)}</p>" for line in sentences)
    return said + aside(verdict) + cautions(f"Note: {line}" for line in notes)


def image(description: str, png: bytes) -> str:
    encoded = base64.b64encode(png).decode()
    return f'<img alt="{escaped(description)}" src="data:image/png;base64,{encoded}">'


def document(title: str, parts: Sequence[str], more_style: str = "") -> str:
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escaped(title)}</title><style>{STYLE}{more_style}</style>",
        f"<h1>{escaped(title)}</h1>",
    ]
    return "\n".join([*head, *parts, "</html>\n"])


def more(count: int) -> str:
    return f"<p>{more_text(count)}</p>" * (count > 0)
