"""Text as people save it and misspell it."""

import codecs
import difflib
import re
from collections.abc import Iterable

from rigctl.physics.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
# Code pages that write °, ±, µ and ² with other bytes than Windows' single-byte ones do.
_OTHER_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman")
_SIGNS = re.compile(r"°[CF]|[℃℉]|\d ?± ?\d|[µμ]m\b|/c?m²")


def decode(data: bytes) -> str:
    """The text in UTF-8, -16 or -32, with or without a mark, or in a legacy code page."""
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff")
    # A crash can leave zeros at the end of a file; anywhere else they mean that it is not text.
    text = text.rstrip("\0")
    if "\0" in text[:_SAMPLE]:
        raise InputError("this is not a text file")
    return text


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii() or _decodes(data, "utf-8") is not None:
        return "utf-8"
    return _code_page(b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", head)) or head)


def _decodes(data: bytes, encoding: str) -> str | None:
    try:
        # Not final, so that a file cut short inside a character still counts.
        return codecs.getincrementaldecoder(encoding)().decode(data, final=len(data) < 64)
    except UnicodeDecodeError:
        return None


def _code_page(lines: bytes) -> str:
    """Units decide first, since statistics on a few odd bytes can turn °C into anything."""

    def signs(encoding: str) -> int:
        return len(_SIGNS.findall(_decodes(lines, encoding) or ""))

    best = max(("cp1252", *_OTHER_PAGES), key=signs)
    if best != "cp1252":
        return best
    if not re.search(rb"[\xc0-\xff]{4}|(?:[\x81-\xfe][\x40-\xfe]){3}[\x81-\xbf]", lines):
        return "cp1252"

    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1251", "cp1253", "cp1250", "cp932", "gb18030", "cp949", "cp950"]
    guesses = (guess.encoding for guess in from_bytes(lines, cp_isolation=pages))
    return next((page for page in guesses if signs(page) >= signs("cp1252")), "cp1252")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word[:80].casefold()
    close = difflib.get_close_matches(word, folded, n=1)
    close = close or [choice for choice in folded if len(word) > 2 and word in choice]
    return folded[close[0]] if close else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest choice, or else all of them."""
    choices = list(choices)
    if close := nearest(word, choices):
        return f'did you mean "{close}"?'
    return f"choose from {', '.join(choices[:40])}" if choices else "there is none to choose from"


def quoted(value: object) -> str:
    """What the user typed, short and harmless enough for a message."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:61])
    text = text[:57] + "..." if len(text) > 60 else text
    return f'"{text}"' if isinstance(value, str) else text
