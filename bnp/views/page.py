"""A plan as HTML: a whole page to print, or a short table for a notebook. All text is escaped."""

import base64
import html
from collections.abc import Iterator, Sequence

from bnp.model.figures import margin_label
from bnp.model.packing import PackingProblem
from bnp.support.errors import printable
from bnp.views.plan import Pattern, Plan, Row, cell_text
from bnp.views.plot import PIECE_COLOURS, picture
from bnp.views.summary import MOST_LINES, MOST_PIECES, more_text

MOST_ROWS, MOST_BOXES = 20_000, 200
WIDTH, HEIGHT, LETTER = 1000, 34, 7.4
"""Of a bin's drawing, and of a letter in it."""
STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c2430; background: white; print-color-adjust: exact }
h1 { font-size: 1.5rem; margin: 0 }
h2 { font-size: 1.1rem; margin: 1.6rem 0 .4rem; break-after: avoid }
p { margin: .2rem 0 } .quiet { color: #556070 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .5rem; text-align: right; vertical-align: top }
th { border-bottom: 1.5px solid #1c2430; vertical-align: bottom }
tbody { break-inside: avoid; border-bottom: 1px solid #d8dde4 }
.text { text-align: left; overflow-wrap: anywhere; min-width: 9rem } .wide { width: 55% }
svg, img { display: block; width: 100% } svg text { font-size: 13px; text-anchor: middle }
@page { margin: 14mm } @media print { body { margin: 0; padding: 0; font-size: 11px } }
"""


def _text(value: str) -> str:
    return html.escape(printable(value))


def table(rows: Sequence[Row], drawings: Sequence[str] = ()) -> str:
    titles = list(dict.fromkeys(key for row in rows for key in row))
    kinds = {"items": ' class="text wide"', "name": ' class="text"', "data": ' class="text"'}
    kinds["values"] = kinds["stops"] = kinds["items"]
    header = "".join(f"<th{kinds.get(title, '')}>{_text(title)}</th>" for title in titles)
    parts = [f"<table><thead><tr>{header}</tr></thead>"]
    for at, row in enumerate(rows):
        cells = (f"<td{kinds.get(t, '')}>{_text(cell_text(t, row.get(t)))}</td>" for t in titles)
        below = f'<tr><td colspan="{len(titles)}">{drawings[at]}</td></tr>' if drawings else ""
        parts.append(f"<tbody><tr>{''.join(cells)}</tr>{below}</tbody>")
    return "\n".join([*parts, "</table>"]) if rows else ""


def paragraphs(sentences: Sequence[str], verdict: str) -> str:
    said = "".join(f"<p>{_text(line)}</p>" for line in sentences)
    return f'{said}<p class="quiet">{_text(verdict)}</p>'


def document(title: str, parts: Sequence[str]) -> str:
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title><style>{STYLE}</style><h1>{_text(title)}</h1>",
    ]
    return "\n".join([*head, *parts, "</html>\n"])


def more(count: int) -> str:
    return f"<p>{more_text(count)}</p>" * (count > 0)


def fragment(plan: Plan) -> str:
    rows, hidden = plan.main_rows(MOST_LINES, MOST_PIECES)
    said = paragraphs(plan.sentences(MOST_PIECES), plan.verdict)
    return f"<div>{said}{table(rows)}{more(hidden)}</div>"


def page(plan: Plan, title: str) -> str:
    rows, hidden = plan.main_rows(MOST_ROWS)
    items, drawings = plan.item_rows(with_sizes=True), _drawings(plan, plan.patterns()[:MOST_ROWS])
    parts = [paragraphs(plan.sentences(None), plan.verdict)]
    if not drawings and plan.problem is not None:
        drawn = base64.b64encode(picture(plan.problem, plan.result, ".png")).decode()
        parts.append(f'<img alt="The solution" src="data:image/png;base64,{drawn}">')
    if rows:
        heading = "Taken" if not plan.bins else "Cutting patterns" if plan.is_cut_list else "Bins"
        parts += [f"<h2>{heading}</h2>", table(rows, drawings), more(hidden)]
    if drawings and isinstance(plan.problem, PackingProblem):
        has_margin = any(plan.profiles(bin)[0][1] for bin in plan.bins[:MOST_ROWS])
        margin = f"Grey: {margin_label(plan.problem)}. " * (
            has_margin and plan.bins[0].shares is None
        )
        parts.append(f'<p class="quiet">{margin}The frame is the capacity.</p>')
    if plan.bins:
        idle = {key for key in ("type", "share") if len({row[key] for row in items}) == 1}
        shown = [{k: v for k, v in row.items() if k not in idle} for row in items[:MOST_ROWS]]
        parts += ["<h2>Items</h2>", table(shown), more(len(items) - MOST_ROWS)]
    return document(title, parts)


def _drawings(plan: Plan, patterns: Sequence[Pattern]) -> list[str]:
    """Each bin as a bar, all to one scale; nothing unless the bins have one capacity each."""
    shapes = [plan.profiles(pattern.bin) for pattern in patterns]
    if any(len(own) != 1 or None in plan.sizes(p.bin) for own, p in zip(shapes, patterns)):
        return []
    longest = max((max(sum(s) + m, room or 0) for ((s, m, room),) in shapes), default=0) or 1
    colours: dict[str, str] = {}
    drawings = []
    for pattern, ((_, margin, capacity),) in zip(patterns, shapes):
        pieces = plan.pieces(pattern.bin)
        boxes = []
        for piece in pieces[:MOST_BOXES]:
            colour = colours.setdefault(
                piece.name, PIECE_COLOURS[len(colours) % len(PIECE_COLOURS)]
            )
            size = (piece.size or 0) * piece.share
            boxes.append(
                (size, colour, [str(piece), f"{size:.7g}" if plan.is_cut_list else piece.name])
            )
        rest = sum((piece.size or 0) * piece.share for piece in pieces[MOST_BOXES:])
        boxes += [
            (rest, PIECE_COLOURS[0], ["more"]),
            (margin * (pattern.bin.shares is None), "#aab2bd", []),
        ]
        frame = f'width="{(capacity or 0) * WIDTH / longest:.1f}" height="{HEIGHT}"'
        drawings.append(
            f'<svg viewBox="-1 -1 {WIDTH + 2} {HEIGHT + 2}" role="img">'
            f"{''.join(_boxes(boxes, WIDTH / longest))}"
            f'<rect {frame} fill="none" stroke="#1c2430" stroke-width="1.5"/></svg>'
        )
    return drawings


def _boxes(boxes: Sequence[tuple[float, str, list[str]]], scale: float) -> Iterator[str]:
    """Each has a size, a colour, and labels of which the first that fits is written."""
    start = 0.0
    for size, colour, labels in boxes:
        if (width := size * scale) > 0:
            place = f'x="{start:.1f}" width="{width:.1f}" height="{HEIGHT}"'
            yield f'<rect {place} fill="{colour}" stroke="#556070" stroke-width="0.6"/>'
            for label in [label for label in labels if LETTER * len(label) < width][:1]:
                middle = f'x="{start + width / 2:.1f}" y="{HEIGHT / 2 + 4.5}"'
                yield f"<text {middle}>{_text(label)}</text>"
        start += width
