"""From bytes to text, whichever way the file was saved."""

import codecs
import re
import warnings

from bnp.support.errors import InputError, InputWarning

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
SINGLE_BYTE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
DOUBLE_BYTE_PAGES = ["cp932", "gb18030", "cp949", "cp950"]


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, with `\\n` line ends and no byte-order mark."""
    encoding = _marked_encoding(content) or encoding or _likely_encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"is cut short or is not {encoding} text ({error})") from None
    if "\0" in text:
        raise InputError("is not a text file")
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if not text.strip():
        raise InputError("is empty")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_text_in(encoding: str, content: bytes) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _likely_encoding(content: bytes) -> str:
    """UTF-8 if it is valid. A code page can only be guessed, so the guess is announced."""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if b"\0" in content:
            raise InputError("is not a text file") from None
        lenient = content[: 10**6].decode(errors="replace")
        # Chinese passes for UTF-8 here and there, but seldom for a whole word.
        letters = re.findall(r"[^\0-\x7f\ufffd]", lenient)
        is_mixed = re.search(r"[^\0-\x7f\ufffd]\ufffd|\ufffd[^\0-\x7f\ufffd]", lenient)
        is_other = is_mixed and _is_text_in("gb18030", content)
        if len(letters) >= 2 * max(lenient.count("\ufffd"), 1) and not is_other:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: a byte is not UTF-8, unlike the rest; mend it or pass --encoding"
            ) from None
    else:
        return "utf-8"
    from charset_normalizer import from_bytes

    words = b" ".join(
        word for word in re.split(rb"[\s,;\"]+", content[: 10**6]) if not word.isascii()
    )
    # Western text has lone accented letters; other scripts have runs of them.
    is_western = len(re.findall(rb"[\x80-\xff]", words)) < 0.45 * len(words)
    # Double-byte scripts make even runs, which a few short names would hide from the guesser.
    is_single_byte = any(len(word) % 2 for word in words.split() if min(word) >= 0xC0)
    pages = SINGLE_BYTE_PAGES + DOUBLE_BYTE_PAGES * (not is_single_byte)
    guess = None if is_western else from_bytes(words, cp_isolation=pages).best()
    likeliest = [guess.encoding] if guess is not None else ["cp1252", "cp1250"]
    fitting = (page for page in [*likeliest, *DOUBLE_BYTE_PAGES] if _is_text_in(page, content))
    encoding = next(fitting, likeliest[0])
    warnings.warn(
        f"the file is not UTF-8 and was read as {encoding}, but that guess is unsure; "
        "if names look wrong, pass --encoding",
        InputWarning,
        stacklevel=2,
    )
    return encoding
