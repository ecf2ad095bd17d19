"""The headers that people give their columns, and the roles that those can have."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable

from bnp.io.numbers import in_ascii
from bnp.io.sheets.units import Unit, unit_named

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
NAMES, COUNTS, STD, CONFLICTS = "names", "counts", "std", "conflicts"
"""The roles that are no field with an entry per item."""
CLASSES, APART, SETUP, ALLOWED = RULES = "classes", "apart", "setup", "allowed"
ENABLED, UNAVAILABLE, STAFF = "enabled", "unavailable", "staff"
NOTHING = {"", "-", "–", "none", "n/a", "no", "false"}
"""What people write in place of an empty list."""

_SPELLINGS = {
    NAMES: "name names item items id",
    COUNTS: "count counts quantity quantities demand demands",
    CLASSES: "class classes",
}
LENGTH = "length len lg länge laenge longueur lengte lunghezza longitud largo"
CROSS_SECTION = (
    "width height thickness thick depth diameter dia ø gauge size breite höhe dicke stärke "
    "durchmesser largeur épaisseur diamètre"
)
MATERIAL = "material profile profil werkstoff matériau matière materiaal materiale"
KIND_OF_MATERIAL = "section species timber lumber wood grade alloy finish colour color treatment"
SURGEON = "surgeon consultant doctor operateur chirurg arzt chirurgien médecin cirujano chirurgo"
DESCRIPTION = "description designation code sku article product ref bezeichnung"
"""A column of these names the items, but may also say what they are made of."""
BIN_NAMES = (
    "name label id type model instance flavor flavour host server node session slot stock bar "
    "item description truck vehicle container bin day date theatre theater room shift"
)
_SIZES = (
    f"size {LENGTH} width height weight mass volume duration time hours minutes mins load "
    "breite gewicht dauer größe largeur poids durée"
)
_SYNONYMS = {
    "sizes": _SIZES,
    "means": "mean average avg expected mu mittelwert",
    "variances": "variance var varianz",
    STD: "std stdev stddev sd sigma σ standarddeviation standarddev standardabweichung",
    "deviations": "deviation dev",
    "profits": "profit value revenue benefit",
    COUNTS: "qty qnty quantity quant pcs pc pieces count demand copies anzahl menge stück stk "
    "numberof noof nooff nosof nrof replica instances quantité qté aantal cantidad quantità",
    SETUP: "setup turnover changeover turnaround cleaning wechselzeit rüstzeit",
    APART: "apart antiaffinity",
    UNAVAILABLE: "unavailable unavailability notavailable notallowed noton absent blocked",
    ALLOWED: "allowed available availability eligible permitted possibledays",
    CLASSES: f"{MATERIAL} {SURGEON}",
    CONFLICTS: "conflict incompatible avoid",
    NAMES: "name part job label piece task patient case order mark vm service workload teil "
    f"pod deployment application server shipment nom naam pos position {DESCRIPTION}",
}
_OF_OTHER_THINGS = {"total", "sum", "stock", "bar", "capacity", "start", "end", "due", "per"}
"""`Total length` and `Start time` are not an item's size."""
_PRECEDENCE = (
    STD,
    "variances",
    "deviations",
    SETUP,
    "means",
    APART,
    UNAVAILABLE,
    ALLOWED,
    CONFLICTS,
    COUNTS,
    "profits",
    "sizes",
    CLASSES,
    NAMES,
)
"""`Std of duration` is no duration, and `Part length` is no name."""


def _lower(cell: object) -> str:
    return unicodedata.normalize("NFKC", str(cell)[:200]).casefold()


def folded(label: str) -> str:
    """Return a label without the differences that nobody means, such as letter case and spaces."""
    return re.sub(r"\s+", "", _lower(label).replace("×", "x")).removesuffix(".") + label[200:]


def heading(cell: object) -> str:
    """A header without its letter case, spacing and unit in brackets."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", _lower(cell)))


def words_of(cell: object) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(cell)[:200])
    return re.findall(r"[^\W_]+", _BRACKETS.sub("", _lower(spaced)))


def spellings(role: str) -> list[str]:
    """A role's own names, which go before any synonym."""
    singular = role.removesuffix("s"), role.replace("ies", "y")
    return _SPELLINGS.get(role, "").split() or [role, role + "s", *singular]


@functools.lru_cache(maxsize=1000)
def _likeliest_role(header: str) -> str | None:
    for role in _PRECEDENCE:
        if has_word(header, _SYNONYMS[role]):
            excluded = _OF_OTHER_THINGS - ({"total", "bar"} if role == COUNTS else set())
            excluded -= {"bar", "stock"} if role in (NAMES, CLASSES, ALLOWED) else set()
            excluded |= {"cost", "price"} if role in (CLASSES, SETUP) else set()
            excluded |= {"from", "until", "after", "before"} if role == ALLOWED else set()
            return None if has_word(header, " ".join(excluded)) else role
    return None


def has_word(header: object, wanted: str) -> bool:
    """Whether a header has one of these words, also in the plural or written as two words."""
    words = words_of(header)
    words += [*map("".join, itertools.pairwise(words)), *(w.removesuffix("s") for w in words)]
    return not set(words).isdisjoint(wanted.casefold().split())


def without_unit(header: str) -> str:
    return _BRACKETS.sub("", in_ascii(header)).strip() or header


def names_bins(sheet: str) -> bool:
    """Whether a sheet's name says that it lists bins and not items."""
    return has_word(sheet, "bin stock inventory offcut host server node session theatre lager")


def is_unit_row(cells: Iterable[object]) -> bool:
    """Whether the cells are all units, such as `mm` and `pcs`."""
    texts = [text for cell in cells if (text := _lower(cell).strip("()[] .-–"))]
    others = ("pcs", "pc", "ea", "each", "no", "nr", "nos", "#", "stk", "off", "%", "€", "$", "£")
    return bool(texts) and all(unit_named(text) or text in others for text in texts)


def suggests(header: object, role: str) -> bool:
    """Whether a word of the header is a synonym of the role."""
    return _likeliest_role(str(header)[:200]) == {"weights": "sizes"}.get(role, role)


def is_plain_name(header: str) -> bool:
    """Return whether all words of a header speak of a name, unlike those of `Job status`."""
    vocabulary = f"{_SYNONYMS[NAMES]} {BIN_NAMES} no nr number"
    return all(has_word(word, vocabulary) for word in words_of(header))


def is_telling(header: object) -> bool:
    return _likeliest_role(str(header)[:200]) is not None


def role_named(name: str, roles: Iterable[str]) -> str | None:
    """The role that a user means by a name."""
    own = [role for role in roles if heading(name) in map(heading, spellings(role))]
    return next(iter(own), None) or next((r for r in (COUNTS, STD) if suggests(name, r)), None)


def unit_of(header: str, is_squared: bool = False) -> Unit | None:
    """As in `Length (mm)`, `length_mm` and `Hours`."""
    text, words = _lower(in_ascii(header)), words_of(header)
    if bracket := _BRACKETS.search(text):
        name = bracket[1].removeprefix("in ")
    elif len(words) > 1 or heading(header) in (
        "hours",
        "minutes",
        "mins",
        "inches",
        "feet",
        "cores",
    ):
        name = words[-1]
    else:
        return None
    return unit_named(re.sub(r"\^?2$", "", name) if is_squared else name)
