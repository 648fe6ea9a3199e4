"""One cell of a table as bits, a count or a shot's status, however it was spelled."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

_LETTERS = re.compile(r"[gre]+")  # Braket's get_counts() spells ground, Rydberg and empty
_FLOAT_BIT = re.compile(r"([01])(?:[.,]0*)?(?:[eE][+-]?0+)?")
_WRAPPER = re.compile(r"(?:np\.|numpy\.)?(?:array|u?int\d+|float\d+|str_)\(|,\s*dtype=[^)]*|np\.|\bb(?=')|_")
_MARKS = str.maketrans("[](),;'\"", " " * 8)
_WORDS = {"true": "1", "false": "0"}
_DIGITS = bytes.maketrans(b"\0\1" + b"01", b"01" + b"??")

_COUNT = re.compile(r"\+?([0-9]{1,18})([.,]00?)?")  # "1.000" could be one or a thousand
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]{0,30})?[eE]\+?[0-9]{1,2}")

_GOOD = re.compile(r"success(ful)?|succeeded|completed?|ok|good|valid|done|true|yes")
_BAD = re.compile(r"(fail|partial|missing|error|cancel|invalid|bad|lost).*|false|no")


def bits_of(cell: Any) -> str | None:
    """A string of 0 and 1, or of g, r and e. The number 101 is neither: it may have lost leading zeros."""
    if isinstance(cell, str):
        return _bits_of_text(cell.strip())
    if isinstance(cell, list | tuple):
        with suppress(TypeError, ValueError):
            if _binary(digits := bytes(cell).translate(_DIGITS)):
                return digits.decode()
        return _joined([None if isinstance(bit, list | tuple) else bits_of(bit) for bit in cell])
    return "01"[int(cell)] if isinstance(cell, int | float) and cell in (0, 1) else None


def _binary(digits: bytes) -> bool:
    return bool(digits) and not digits.translate(None, b"01")


def _bits_of_text(text: str) -> str | None:
    if _binary(text.encode(errors="replace")) or _LETTERS.fullmatch(text):
        return text
    if bit := _bit(text):
        return bit
    if text.isdigit():
        return None
    if any(mark in text for mark in "(['") and any(letter in text for letter in "abn"):
        text = _WRAPPER.sub(" ", text)
    parts = text.translate(_MARKS).split()
    if len(digits := "".join(parts)) == len(parts) and _binary(digits.encode(errors="replace")):
        return digits
    if len(parts) == 1 and (_binary(digits.encode(errors="replace")) or _LETTERS.fullmatch(digits)):
        return digits
    spelled = {part: _bit(part) for part in set(parts)}
    return _joined([spelled[part] for part in parts])


def _bit(text: str) -> str | None:
    if number := _FLOAT_BIT.fullmatch(text):
        return number[1]
    return text if text in ("g", "r", "e") else _WORDS.get(text.lower())


def _joined(bits: Sequence[str | None]) -> str | None:
    text = "".join(bit if bit and len(bit) == 1 else "?" for bit in bits)
    return text if _binary(text.encode()) or _LETTERS.fullmatch(text) else None


def bit_column(cells: Sequence[Any]) -> tuple[Sequence[Any], set[Any]]:
    """`bits_of` each cell, and the set of them. Equal cells are read once."""
    try:
        spelled = {cell: bits_of(cell) for cell in set(cells)}
    except TypeError:  # lists
        bits = [bits_of(cell) for cell in cells]
        return bits, set(bits)
    unchanged = all(cell == bits for cell, bits in spelled.items())
    return cells if unchanged else list(map(spelled.__getitem__, cells)), set(spelled.values())


def whole_number(cell: Any) -> int | None:
    if type(cell) is int:
        return cell if 0 <= cell < 10**18 else None
    if not isinstance(cell, str | float):
        return None
    if _SCIENTIFIC.fullmatch(text := str(cell).strip()):
        number = Decimal(text.replace(",", "."))
        # numpy.savetxt spells out every digit. A spreadsheet's 1.2E+03 may have lost some.
        exact = number == int(number) and number.adjusted() < len(number.as_tuple().digits)
        return int(number) if exact else None
    return int(plain[1]) if (plain := _COUNT.fullmatch(text)) else None


def is_ternary(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) > 1 and "2" in cell and not cell.strip("012")


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < 8 and cell.strip().lower() in ("", "none", "null", "nan", "na", "<na>", "[]")
    return cell is None or cell != cell or cell in ([], ())


def succeeded(status: Any) -> bool | None:
    """None for a word that says neither. An enum may be printed as Status.SUCCESS or <...: 'Success'>."""
    word = re.split(r"[.:]", str(status))[-1].strip(" '\">").lower()
    return True if _GOOD.fullmatch(word) else False if _BAD.fullmatch(word) else None
