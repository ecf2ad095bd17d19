"""`bnp report`: tables, plots and warnings from an experiment's folder."""

import os
from pathlib import Path

from bnp.experiments.contradictions import find_contradictions, read_reference
from bnp.experiments.measures import HEADINGS, summarize
from bnp.experiments.published import beside, read_published
from bnp.experiments.store import Store, row_of
from bnp.experiments.tables import Report, html_page, latex_table, markdown_table
from bnp.support.disk import write_atomically
from bnp.support.errors import InputError
from bnp.views import comparison
from bnp.views.sheets import csv_text

__all__ = ["Report", "report"]


def report(
    folder: str | os.PathLike[str],
    reference: str | os.PathLike[str] | None = None,
    published: str | os.PathLike[str] | None = None,
) -> Report:
    """Write report.csv, .md, .tex and .html, and the plots, into the folder."""
    store = Store(Path(folder))
    records, missing = store.records()
    if not records:
        raise InputError(f"{folder}: holds no finished run yet")
    rows = [row_of(record) for record in records]
    known = None if reference is None else read_reference(Path(reference))
    failed = (row for row in rows if row["status"] == "failed")
    summary = summarize(rows)
    findings = Report(
        summary=summary,
        contradictions=find_contradictions(rows, known),
        failures=[
            f"{r['instance']}, {r['config']}, seed {r['seed']}: {r['error']}" for r in failed
        ],
        missing=missing,
        published=beside(rows, summary, read_published(Path(published))) if published else (),
    )
    histories = [record.get("result", {}).get("history") for record in records]
    plots = {
        "Performance profile": comparison.performance_profile(rows),
        "Solved over time": comparison.solved_over_time(rows),
        "Bounds over time": comparison.bounds_over_time(rows, histories),
    }
    files: dict[str, str | bytes] = {
        "report.csv": csv_text(list(HEADINGS), (row.values() for row in findings.summary)),
        "report.md": markdown_table(findings),
        "report.tex": latex_table(findings),
        "report.html": html_page(store.folder.resolve().name, findings, plots),
        **{f"{title.lower().replace(' ', '-')}.png": picture for title, picture in plots.items()},
    }
    store.write_results(rows)
    for name, content in files.items():
        write_atomically(store.folder / name, content)
    return findings
