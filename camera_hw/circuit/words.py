"""Ports numbered from 0, as p0, p1... or p[0], p[1]..., also form the number p. Bit k is worth 2^k."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from camera_hw.errors import printable

MAX_BITS = 10_000  # 3,011 digits, where Python writes and reads a number of up to 4,300

Words = Mapping[str, tuple[str, ...]]

_NUMBERED = re.compile(r"(.+)\[([0-9]{1,9})\]|(.*[^0-9])([0-9]{1,9})")
_DECIMAL_BITS = 64


@lru_cache(maxsize=64)
def words_of(ports: tuple[str, ...]) -> Words:
    """Each word's ports, the least significant first. A port's own name is never a word's."""
    taken = set(ports)
    return {
        name: tuple(port for _, port in members)
        for name, members in _families(ports).items()
        if name not in taken and not _flaw(members)
    }


def why_no_word(name: str, ports: Iterable[str]) -> str:
    """What keeps the numbered ports of this name from forming a word. Empty if there are none."""
    members = _families(ports).get(name)
    return _flaw(members) if members else ""


def _families(ports: Iterable[str]) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for port in dict.fromkeys(ports):
        if match := _NUMBERED.fullmatch(port):
            found.setdefault(match[1] or match[3], []).append((int(match[2] or match[4]), port))
    return {name: sorted(members) for name, members in found.items()}


def _flaw(members: list[tuple[int, str]]) -> str:
    spellings = {port.endswith("]"): port for _, port in reversed(members)}
    if len(spellings) > 1:
        return "{} and {} are spelled differently".format(*(printable(p, 60) for p in spellings.values()))
    for k, (number, port) in enumerate(members):
        if number < k:
            return f"{printable(members[k - 1][1], 60)} and {printable(port, 60)} have the same number"
        if number > k:
            return f"number {k} is missing" if k else f"they are numbered from {number}, not from 0"
    return f"a word has at most {MAX_BITS:,} bits" if len(members) > MAX_BITS else ""


def numbers(bits: Mapping[str, int], words: Words) -> dict[str, int]:
    """The value of each word that has all its bits given."""
    return {
        name: sum(bits[port] << k for k, port in enumerate(ports))
        for name, ports in words.items()
        if all(port in bits for port in ports)
    }


def assignment(bits: Mapping[str, int], words: Words) -> str:
    """Such as `a=5 b=7 carry=1`. A word stands for its bits, if it has several and all are given."""
    values = {name: value for name, value in numbers(bits, words).items() if len(words[name]) > 1}
    owner = {port: name for name in values for port in words[name]}
    shown = {
        owner.get(port, port): values[owner[port]] if port in owner else bit for port, bit in bits.items()
    }
    return " ".join(f"{name}={written(value)}" for name, value in shown.items())


def written(number: int) -> str:
    """In decimal, or in hexadecimal if it is too long to read that way."""
    return str(number) if number.bit_length() <= _DECIMAL_BITS else hex(number)
