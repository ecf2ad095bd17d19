"""The headers that people give their columns, and the roles that those can have."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable

from bnp.formats.units import Unit, unit_named

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
NAMES, COUNTS, STD, CONFLICTS = "names", "counts", "std", "conflicts"
"""The roles that are no field with an entry per item."""

_SPELLINGS = {
    NAMES: "name names item items id",
    COUNTS: "count counts quantity quantities demand demands",
    "x": "x xcoord xcoordinate",
    "y": "y ycoord ycoordinate",
    "demands": "demands demand quantity qty load weight",
    "earliest": "earliest readytime ready opens open",
    "latest": "latest duedate duetime due closes close",
    "service": "service servicetime",
}
_SIZES = (
    "size length len width height weight mass volume duration time hours minutes mins load "
    "länge laenge breite gewicht dauer größe longueur largeur poids durée lengte lunghezza"
)
_SYNONYMS = {
    "sizes": _SIZES,
    "means": "mean average avg expected mu mittelwert",
    "variances": "variance var varianz",
    STD: "std stdev stddev sd sigma σ standarddeviation standarddev standardabweichung",
    "deviations": "deviation dev",
    "profits": "profit value revenue benefit",
    COUNTS: "qty qnty quantity quant pcs pc pieces count demand copies anzahl menge stück stk "
    "numberof noof quantité qté aantal cantidad quantità",
    CONFLICTS: "conflict incompatible avoid",
    NAMES: "name part job label piece task patient case product article order sku mark ref code "
    "description teil bezeichnung nom naam",
}
_OF_OTHER_THINGS = {"total", "sum", "stock", "bar", "capacity", "start", "end", "due", "per"}
"""`Total length` and `Start time` are not an item's size."""
_PRECEDENCE = (
    STD,
    "variances",
    "deviations",
    "means",
    CONFLICTS,
    COUNTS,
    "profits",
    "sizes",
    NAMES,
)
"""`Std of duration` is no duration, and `Part length` is no name."""


def _folded(cell: object) -> str:
    return unicodedata.normalize("NFKC", str(cell)[:200]).casefold()


def heading(cell: object) -> str:
    """A header without its letter case, spacing and unit in brackets."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", _folded(cell)))


def _words(cell: object) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(cell)[:200])
    return re.findall(r"[^\W_]+", _BRACKETS.sub("", _folded(spaced)))


def spellings(role: str) -> list[str]:
    """A role's own names, which go before any synonym."""
    singular = role.removesuffix("s"), role.replace("ies", "y")
    return _SPELLINGS.get(role, "").split() or [role, role + "s", *singular]


@functools.lru_cache(maxsize=1000)
def _likeliest_role(header: str) -> str | None:
    words = _words(header)
    words += [*map("".join, itertools.pairwise(words)), *(w.removesuffix("s") for w in words)]
    for role in _PRECEDENCE:
        if not set(words).isdisjoint(_folded(_SYNONYMS[role]).split()):
            excluded = _OF_OTHER_THINGS - ({"total"} if role == COUNTS else set())
            return role if excluded.isdisjoint(words) else None
    return None


def suggests(header: object, role: str) -> bool:
    """Whether a word of the header is a synonym of the role."""
    return _likeliest_role(str(header)[:200]) == {"weights": "sizes"}.get(role, role)


def is_telling(header: object) -> bool:
    return _likeliest_role(str(header)[:200]) is not None


def role_named(name: str, roles: Iterable[str]) -> str | None:
    """The role that a user means by a name."""
    own = [role for role in roles if heading(name) in map(heading, spellings(role))]
    return next(iter(own), None) or next((r for r in (COUNTS, STD) if suggests(name, r)), None)


def unit_of(header: str, is_squared: bool = False) -> Unit | None:
    """As in `Length (mm)`, `length_mm` and `Hours`."""
    text, words = _folded(header), _words(header)
    if bracket := _BRACKETS.search(text):
        name = bracket[1].removeprefix("in ")
    elif len(words) > 1 or heading(header) in ("hours", "minutes", "mins"):
        name = words[-1]
    else:
        return None
    return unit_named(re.sub(r"\^?2$", "", name) if is_squared else name)
