"""`bnp solve` and `bnp check`."""

import decimal
import json
import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from bnp.cli.assignments import assignments
from bnp.support.errors import InputError, located, printable

File = Annotated[
    Path,
    Argument(
        help="An instance: JSON, a table of items, a model (.lp, .mps, .cip), a benchmark file, "
        "or - for standard input."
    ),
]
ProblemName = Annotated[str | None, Option(help="The problem, where the file does not say.")]
Params = Annotated[list[str] | None, Option(metavar="FIELD=VALUE", help="Give a field.")]
Instance = Annotated[str | None, Option(help="Which of a file's instances: name or position.")]
Format = Annotated[str | None, Option(help="The file's layout, where its content cannot tell.")]
Encoding = Annotated[str | None, Option(help="The file's code page, such as cp1250.")]
Decimal = Annotated[str | None, Option(help="The file's decimal mark: . or ,")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Columns = Annotated[
    list[str] | None, Option(metavar="FIELD=HEADER", help="Say which column is a field.")
]
Bins = Annotated[
    Path | None,
    Option(help="A table with a row for each type of bin: stock, hosts, sessions or vehicles."),
]
HiddenRows = Annotated[
    str | None, Option(metavar="keep|skip", help="What to do with the rows that a workbook hides.")
]
Ignore = Annotated[
    list[str] | None,
    Option(metavar="HEADER", help="Leave out a column or a sheet that the plan need not obey."),
]


def _read(file: Path, param: list[str] | None, column: list[str] | None, **options: Any) -> Any:
    from bnp.io.files import read

    given = {name: value for name, value in options.items() if value not in (None, [])}
    fields = assignments("--param", param)
    if "path" in fields:
        raise InputError("--param: unknown field 'path'")
    if given.get("hidden_rows", "keep") not in ("keep", "skip"):
        raise InputError("--hidden-rows: should be keep or skip")
    given |= {"columns": assignments("--column", column, str)} if column else {}
    return read(sys.stdin.buffer if str(file) == "-" else file, **(fields | given))


def solve(
    file: File,
    problem: ProblemName = None,
    param: Params = None,
    config: Annotated[Path | None, Option(help="A TOML file of config keys.")] = None,
    preset: Annotated[str | None, Option(help="A named config.")] = None,
    oracle: Annotated[str | None, Option(metavar="A,B", help="Oracles, cheap ones first.")] = None,
    set_: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a config key.")
    ] = None,
    time_limit: Annotated[float | None, Option(help="In seconds.")] = None,
    seed: Annotated[int | None, Option(help="The seed of all random choices.")] = None,
    start: Annotated[Path | None, Option(help="A result file to start from.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    out: Annotated[
        list[Path] | None,
        Option(
            help="Write the result: .xlsx, .html, .csv or .json; .sol for a model or routes; "
            ".geojson for routes. Repeat it for several files."
        ),
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the result: .png, .svg or .pdf.")] = None,
    quiet: Annotated[bool, Option("--quiet", help="Show no progress.")] = False,
    instance: Instance = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    format: Format = None,
    log: Annotated[bool, Option("--log", help="Log the search, and where the time went.")] = False,
    relax: Annotated[bool, Option("--relax", help="Solve only the root LP.")] = False,
    column: Columns = None,
    bins: Bins = None,
    hidden_rows: HiddenRows = None,
    ignore: Ignore = None,
) -> None:
    """Solve an instance."""
    from bnp.base.config import Config, merged, nested
    from bnp.io.structured import read_toml
    from bnp.io.views.canvas import require_picture_format
    from bnp.io.views.plot import plot as draw
    from bnp.io.views.results import ResultView, require_result_format, require_suited_format
    from bnp.solving.solve import solve as solve_problem
    from bnp.support.disk import require_writable

    stored = {} if config is None else read_toml(config)
    with located(config):
        stored = Config(**stored).given()
    stages = None if oracle is None else [name.strip() for name in oracle.split(",")]
    flags = {"preset": preset, "oracle": stages, "time_limit": time_limit, "seed": seed}
    flags = {key: value for key, value in flags.items() if value is not None}
    keys = merged(stored, nested(assignments("--set", set_)), flags)
    outs, fields = out or [], assignments("--param", param)
    matrices = [
        Path(own) for own in map(fields.get, ("distances", "durations")) if type(own) is str
    ]
    for path in outs:
        require_writable(path, file, config, plot, bins, *matrices)
        require_result_format(path)
    if plot is not None:
        require_picture_format(plot)
        require_writable(plot, file, config, bins)
    reading = {"instance": instance, "encoding": encoding, "decimal": decimal, "sheet": sheet}
    tables = {"bins": bins, "hidden_rows": hidden_rows, "ignore": ignore}
    model = _read(file, param, column, problem=problem, format=format, **reading, **tables)
    for path in outs:
        require_suited_format(path, model)
    if relax:
        if start or plot or any(own.suffix.lower() in (".csv", ".xlsx", ".html") for own in outs):
            raise InputError(
                "--relax: gives no packing, so takes no --start or --plot, and writes JSON"
            )
        raise typer.Exit(_relax(model, keys, as_json, outs))
    first = None if start is None else _stored_solution(start, model)[0]

    result = solve_problem(model, keys, start=first, progress="log" if log else not quiet)

    is_saved = not outs
    try:
        for path in outs:
            result.write(path)
            is_saved = True
    finally:  # What could not be saved is printed in full.
        print(
            json.dumps(result.to_dict(), allow_nan=False)
            if as_json
            else ResultView(model, result).text(is_whole=not is_saved)
        )
    if plot is not None:
        draw(model, result, plot)
    raise typer.Exit(130 if result.status == "interrupted" else int(result.objective is None))


def _relax(model: Any, keys: dict[str, Any], as_json: bool, outs: list[Path]) -> int:
    """Solve the root LP, print and write it, and return the exit code."""
    from bnp.io.views.summary import relaxed_summary
    from bnp.io.views.values import relaxed_text
    from bnp.models.blocks.decomposition import Decomposition
    from bnp.solving.solve import relax
    from bnp.support.disk import write_atomically

    lp = relax(model, keys)
    text = json.dumps(lp.to_dict(), allow_nan=False)
    shown = relaxed_text(lp) if isinstance(model, Decomposition) else relaxed_summary(model, lp)
    print(text if as_json else printable(shown))
    for path in outs:
        write_atomically(path, text + "\n")
    return 130 if lp.status == "interrupted" else int(lp.objective is None)


def _stored_solution(path: Path, model: Any) -> tuple[Any, Any]:
    """The solution in a result file, and the objective that it claims."""
    from bnp.base.result import FORMAT_VERSION
    from bnp.io.benchmarks.routes import read_routes
    from bnp.io.mip.sol import read_sol
    from bnp.io.structured import read_json, require_version
    from bnp.io.text import decode
    from bnp.models.blocks.decomposition import Decomposition
    from bnp.problems.routing.vehicles import VehicleRouting
    from bnp.support.disk import read_bytes

    if isinstance(model, Decomposition) and path.suffix.lower() == ".sol":
        with located(path):
            return read_sol(decode(read_bytes(path)), model._structure.program)
    if isinstance(model, VehicleRouting) and path.suffix.lower() == ".sol":
        with located(path):
            return read_routes(decode(read_bytes(path)), model)
    content = read_json(path)
    with located(path):
        require_version(content, FORMAT_VERSION)
        if isinstance(model, Decomposition):
            if not isinstance(content.get("values"), dict):
                raise InputError("holds no solution: it needs a table `values`")
            return content, content.get("objective")
        solution = content.get("x", content.get("bins"))
        if not isinstance(solution, list):
            raise InputError("holds no solution: it needs a list `bins` or `x`")
    return solution, content.get("objective")


def check(
    file: File,
    result: Annotated[Path, Argument(help="A result, as --json or --out gives it.")],
    problem: ProblemName = None,
    param: Params = None,
    instance: Instance = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    format: Format = None,
    column: Columns = None,
    bins: Bins = None,
    hidden_rows: HiddenRows = None,
    ignore: Ignore = None,
) -> None:
    """Recompute a result's feasibility and objective."""
    from bnp.models.cover.packing import PackingProblem, as_packing

    reading = {"instance": instance, "encoding": encoding, "decimal": decimal, "sheet": sheet}
    tables = {"bins": bins, "hidden_rows": hidden_rows, "ignore": ignore}
    model = _read(file, param, column, problem=problem, format=format, **reading, **tables)
    solution, claimed = _stored_solution(result, model)
    with located(result):
        solution = as_packing(solution) if isinstance(model, PackingProblem) else solution
    try:
        objective = model.check(solution)
        if claimed is not None and not _is_true(claimed, objective):
            raise InputError(f"it claims the objective {claimed}, but has {objective:.12g}")
    except InputError as error:
        print(printable(f"{result}: not valid: {error}"), file=sys.stderr)
        raise typer.Exit(1) from None
    print(f"feasible: objective {objective:.12g}")


def _is_true(claimed: object, objective: float) -> bool:
    """A cost that was read with its written digits may have been rounded or cut to those."""
    if isinstance(claimed, decimal.Decimal):
        last_digit = 10.0 ** int(claimed.as_tuple().exponent)
        return abs(float(claimed) - objective) < max(0.999 * last_digit, 1e-9 * abs(objective))
    is_number = isinstance(claimed, int | float)
    return is_number and math.isclose(claimed, objective, rel_tol=1e-6, abs_tol=1e-12)  # type: ignore[arg-type]
