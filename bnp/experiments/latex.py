"""Any text as ASCII that LaTeX compiles with no package, whatever the engine."""

import unicodedata

_SIGNS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **dict(
        zip(
            "ßæÆœŒøØłŁı",
            (f"\\{name}{{}}" for name in ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"]),
        )
    ),
    **dict(zip("–—‘’“”", ("--", "---", "`", "'", "``", "''"))),
    **dict(zip("×≤≥±°·−", (f"$\\{name}$" for name in ["times", "le", "ge", "pm", "circ", "cdot"]))),
    "−": "$-$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\""))
_ACCENTS |= dict(zip("\u030a\u030b\u030c\u0323\u0327\u0328", "rHvdcc"))
# Greek comes from the fonts for mathematics, which lack the letters that look like Latin ones.
_GREEK = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEZHIKMNOPTYXo")) | {
    "ς": r"$\varsigma$",
    "λ": r"$\lambda$",
    "Λ": r"$\Lambda$",
}
# Cyrillic comes from wncyr10, an AMS font in every TeX system. These are its letters by position.
_CYRILLIC_ROWS = {
    0: "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя",
    65: "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ",
    94: "ЬЪ",
    97: "абцдефгхијклмнопчрстувщшыз",
    126: "ьъ",
}
_CYRILLIC = {
    letter: slot for first, row in _CYRILLIC_ROWS.items() for slot, letter in enumerate(row, first)
}


def latex_text(text: str) -> str:
    """A character that the standard fonts lack is shown by its Unicode number."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    if character in _CYRILLIC:
        return rf"{{\font\cyr=wncyr10 \cyr\char{_CYRILLIC[character]}}}"
    if character in _GREEK:
        return _GREEK[character]
    if "Α" <= character <= "Ω" or "α" <= character <= "ω":
        name = unicodedata.name(character, "").rpartition(" ")[2].lower()
        if name:
            return f"$\\{name.title() if character.isupper() else name}$"
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return f"{{[}}U+{ord(character):04X}{{]}}"
    if len(parts) > 1 and parts[0].isascii() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{_character(parts[0])}}}"
    return "".join(_character(part) for part in parts if not unicodedata.combining(part))
