"""The rule for sheets, for a dispatcher's: what could restrict the plan is used, or asked about."""

from collections.abc import Iterator, Mapping, Sequence

from bnp.io.sheets import units
from bnp.io.sheets.bin_table import CAPACITY
from bnp.io.sheets.contents import Contents, is_price, parts_of
from bnp.io.sheets.headers import ENABLED, NAMES, NOTHING, folded, has_word
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.loads import DEMANDS, PICKED_UP
from bnp.io.sheets.routing.roles import has_only
from bnp.io.sheets.table import Line
from bnp.io.sheets.unused import SHEETS_OF_NOTES, Question, flag_for_use, judged, not_used
from bnp.support.errors import InputError

UNPLANNABLE = {
    "breaks": "break lunch pause resttime restperiod pausen mittagspause",
    "soft time windows": "soft softwindow lateness tardiness latepenalty latecost latefee",
    "reloads": "reload reloading refill trips multitrip",
}
"""What bnp has no rule for, each with the words that ask for it."""
HARMLESS = (
    "driver fahrer plate registration reg licence license make model colour color instruction "
    "house state county province district delivery name id no nr number phone vehicle van truck"
)
NOT_HARMLESS = "require need skill equipment"
"""Such a column restricts the plan, even if it has the same word in every row."""
ROLES_FOR = {
    Contents.NUMBERS: f"{DEMANDS} {PICKED_UP} service skip_costs {CAPACITY} count fixed_cost "
    "max_duration max_distance",
    Contents.RANGES: "windows shift",
    Contents.TIMES: "windows earliest latest service shift start end max_duration",
    Contents.YES_AND_NO: f"{ENABLED} open",
    Contents.STATES: f"{ENABLED} allowed depot",
    Contents.BINS: "allowed depot",
}
MEANINGS = {
    DEMANDS: "a load to deliver",
    PICKED_UP: "a load to take back",
    CAPACITY: "a capacity",
    ENABLED: "which rows to plan",
}


def unplannable(name: str) -> str | None:
    """Return the rule that a header, a sheet or a parameter asks for, if bnp cannot plan it."""
    rules = (rule for rule, words in UNPLANNABLE.items() if has_word(name, words))
    is_price_of_delay = has_word(name, "late delay") and has_word(name, "penalty cost fee allowed")
    return "soft time windows" if is_price_of_delay else next(rules, None)


def refuse_unplannable(params: Mapping[str, object]) -> None:
    for name in params:
        if rule := unplannable(name):
            raise InputError(f"{name}: bnp cannot plan {rule}")


def unused_columns(columns: Columns, other: Columns | None) -> Iterator[Question]:
    """Yield a question for each column that could restrict the plan, but has no role."""
    table, row_names = columns.table, [*map(folded, columns.texts(NAMES))]
    other_names = set() if other is None else {*map(folded, other.texts(NAMES))} - {""}
    for at in columns.free:
        header = table.header[at]
        cells = [cell for cell in table.texts(at, False) if cell.casefold() not in NOTHING]
        where = f" of {columns.place}" if columns.prefix else ""
        is_twice = columns.prefix and other is not None and other.table.has_column(header)
        name = columns.prefix + header if is_twice else header
        if (rule := unplannable(header)) and {*cells} - {"0"}:
            yield Question(
                f"the column {header!r}{where} asks for {rule}, which bnp cannot plan", name
            )
        elif cells and (contents := _restricting(columns, at, row_names, other_names)):
            uses = [*_uses(columns, at, contents)]
            yield Question(not_used(f"{header!r}{where}", cells, contents, uses), name)


def _restricting(
    columns: Columns, at: int, row_names: Sequence[str], other_names: set[str]
) -> Contents | None:
    header, cells = columns.table.header[at], columns.table.texts(at, False)
    contents = judged(columns.table, at, False, row_names, other_names)
    if has_word(header, NOT_HARMLESS):
        return contents or Contents.STATES
    is_one_day = contents == Contents.DAYS and len({*cells} - {""}) == 1 and not columns.prefix
    is_value = contents == Contents.NUMBERS and is_price(header) and not columns.prefix
    describes = has_only(header, f"{HARMLESS} type" if columns.prefix else HARMLESS)
    is_text = contents == Contents.STATES or (
        contents == Contents.NUMBERS and has_word(header, "id no nr number")
    )
    is_label = describes and is_text and columns.unit(at) is None
    return None if is_one_day or is_value or is_label else contents


def _uses(columns: Columns, at: int, contents: Contents) -> Iterator[str]:
    table, is_of_vehicles = columns.table, bool(columns.prefix)
    joinable = [CAPACITY] if is_of_vehicles else [DEMANDS, PICKED_UP]
    meanings = {role: own.meaning for role, own in columns.roles.items()}
    meanings |= {role: MEANINGS[role] for role in (*joinable, ENABLED)}
    for role in (role for role in ROLES_FOR.get(contents, "").split() if role in meanings):
        if columns.of.get(role) and role not in joinable:
            continue
        joined = [*columns.of.get(role, ()), at]
        yield f"{meanings[role]} ({flag_for_use(table, joined, columns.prefix + role, contents)})"


def unused_sheets(
    sheets: Mapping[str, Sequence[Line]], orders: Columns, is_sheet_chosen: bool
) -> Iterator[Question]:
    """Yield a question for each other sheet that has numbers or times, or names some orders."""
    names = {folded(name) for name in orders.texts(NAMES) if not name.isdigit()} - {""}
    for sheet, lines in sheets.items():
        cells = [cell for line in lines for cell in line.cells if cell != ""]
        # Whoever has chosen one of several days knows of the others.
        is_rival = is_sheet_chosen and {*orders.table.header} - {""} <= {*map(str, cells)}
        has_numbers = any(map(units.is_quantity, cells)) and not has_word(sheet, SHEETS_OF_NOTES)
        if rule := unplannable(sheet):
            yield Question(f"the sheet {sheet!r} asks for {rule}, which bnp cannot plan", sheet)
        elif not is_rival and (has_numbers or any(names & {*parts_of(str(c))} for c in cells)):
            holds = "holds numbers" if has_numbers else "names some of the orders"
            advice = "bnp reads sheets called Vehicles, Depots, Distances and Durations"
            yield Question(f"the sheet {sheet!r} is not used, but {holds}. {advice}", sheet)
