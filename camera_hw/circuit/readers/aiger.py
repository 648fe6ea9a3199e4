"""AIGER and-inverter graphs, ASCII (`aag`) and binary (`aig`), up to version 1.9."""

import re

from camera_hw.circuit.draft import ZERO, Draft, Names, Net, quoted
from camera_hw.circuit.readers.logic import Logic
from camera_hw.circuit.readers.refusals import check_decoded, sequential

_NUMBERS = re.compile(rb"\d{1,18}(?:\s+\d{1,18}){0,8}")
_SYMBOL = re.compile(r"([ilobcjf])([0-9]{1,18})[ \t]+(.+)")
_CONTRADICTS = "The file is cut off or damaged, or the header's counts are wrong."

_Row = tuple[int, list[int]]  # a line number and its literals


def parse(data: bytes, source: str) -> Draft:
    draft = Draft(source)
    cursor = _Cursor(data, draft)
    binary, variables, counts = _header(cursor, draft)
    if binary:
        inputs = [(1, [2 * k + 2]) for k in range(counts["i"])]
    else:
        inputs = cursor.rows(counts["i"], 1, "input")
    ports = {"i": inputs}
    for kind, what in (("o", "output"), ("b", "bad state"), ("c", "constraint")):
        ports[kind] = cursor.rows(counts[kind], 1, what)
    ands = cursor.packed_rows(counts["a"], len(inputs)) if binary else cursor.rows(counts["a"], 3, "AND gate")
    symbols = _symbols(cursor, draft, counts)
    _Graph(draft, variables).build(ports, ands, _port_names(draft, ports, symbols))
    return draft


class _Cursor:
    """Reads lines and packed numbers, and keeps the draft's line number up to date."""

    def __init__(self, data: bytes, draft: Draft) -> None:
        self._data, self._draft, self._at = data, draft, 0

    def line(self) -> bytes:
        """The next line that is not blank, or nothing at the end."""
        while self._at < len(self._data):
            end = self._data.find(b"\n", self._at) + 1 or len(self._data)
            line, self._at = self._data[self._at : end].strip(), end
            self._draft.line += 1
            if line:
                return line
        return b""

    def rows(self, count: int, width: int, what: str) -> list[_Row]:
        rows = []
        for k in range(count):
            line = self.line()
            if not _NUMBERS.fullmatch(line) or len(line.split()) != width:
                found = quoted(line.decode(errors="replace")) if line else "the end of the file"
                raise self._draft.error(
                    f"expected {what} {k + 1} of {count}, but found {found}. {_CONTRADICTS}"
                )
            rows.append((self._draft.line, [int(word) for word in line.split()]))
        return rows

    def packed_rows(self, count: int, inputs: int) -> list[_Row]:
        self._draft.line += bool(count)
        start, rows = self._at, []
        for k in range(count):
            gate = 2 * (inputs + k + 1)
            first = gate - self._delta()
            second = first - self._delta()
            if not 0 <= second <= first < gate:
                raise self._draft.error(f"AND gate {k + 1} of {count} reads no earlier gate. {_CONTRADICTS}")
            rows.append((self._draft.line, [gate, first, second]))
        self._draft.line += self._data.count(b"\n", start, self._at) - bool(count)
        return rows

    def _delta(self) -> int:
        """Seven bits a byte, least significant first; the top bit says that more follow."""
        value = 0
        for k, byte in enumerate(self._data[self._at : self._at + 5]):
            value |= (byte & 0x7F) << 7 * k
            if byte < 0x80:
                self._at += k + 1
                return value
        raise self._draft.error(f"the binary AND gates break off at byte {self._at}. {_CONTRADICTS}")


def _header(cursor: _Cursor, draft: Draft) -> tuple[bool, int, dict[str, int]]:
    line = cursor.line()
    magic, *words = line.split(maxsplit=10) or [b""]
    if magic not in (b"aag", b"aig") or len(words) < 5 or not _NUMBERS.fullmatch(b" ".join(words)):
        found = quoted(line[:80].decode(errors="replace"))
        raise draft.error(f"expected the AIGER header 'aag M I L O A' or 'aig M I L O A', but found {found}.")
    variables, *numbers = (int(word) for word in words)
    counts = dict(zip("iloabcjf", numbers + [0] * (8 - len(numbers)), strict=True))
    if counts["l"]:
        raise draft.error(sequential(f"{counts['l']} latch{'es' if counts['l'] > 1 else ''}"))
    if counts["j"] or counts["f"]:
        raise draft.error(sequential("justice or fairness properties"))
    draft.check_ports(counts["i"], "inputs")
    draft.check_ports(counts["o"] + counts["b"] + counts["c"], "outputs")
    draft.check_size(counts["a"])
    draft.check_gates(counts["a"])
    needed = counts["i"] + counts["a"]
    if variables < needed or (magic == b"aig" and variables > needed):
        raise draft.error(f"the header has M = {variables}, but I + L + A = {needed}. Correct the header.")
    return magic == b"aig", variables, counts


def _symbols(cursor: _Cursor, draft: Draft, counts: dict[str, int]) -> dict[str, str]:
    """Names by position, such as {"i0": "x"}, up to the comment section."""
    symbols: dict[str, str] = {}
    while (line := cursor.line().decode(errors="replace")) and not re.match(r"c(?![0-9])", line):
        match = _SYMBOL.fullmatch(line)
        if not match:
            raise draft.error(f"expected a symbol such as 'i0 x', but found {quoted(line)}. {_CONTRADICTS}")
        check_decoded(line, draft.source, draft.line)
        position = f"{match[1]}{int(match[2])}"
        if int(match[2]) >= counts[match[1]] or position in symbols:
            raise draft.error(f"symbol {position} is given twice, or the header has no such port.")
        symbols[position] = match[3]
    return symbols


def _port_names(draft: Draft, ports: dict[str, list[_Row]], symbols: dict[str, str]) -> dict[str, str]:
    """A name for each position. AIGER lets symbols clash, so a later one may have to give way."""
    names, spare = {}, Names(symbols.values())
    owners: dict[str, int | None] = {}  # the literal of an input, until an output shares its name
    for kind in "iob":
        for k, (_, [literal]) in enumerate(ports[kind]):
            position = f"{kind}{k}"
            name = symbols.get(position) or spare.fresh(position)
            if owners.get(name, literal) != literal:
                name = spare.fresh(name)
                draft.note(
                    f"two ports are called {quoted(symbols[position])}; {position} is now {quoted(name)}.", 0
                )
            names[position], owners[name] = name, literal if kind == "i" else None
    return names


class _Graph:
    def __init__(self, draft: Draft, variables: int) -> None:
        self._draft, self._variables, self._logic = draft, variables, Logic(draft)
        self._nets: dict[int, Net] = {0: ZERO}

    def build(self, ports: dict[str, list[_Row]], ands: list[_Row], names: dict[str, str]) -> None:
        draft = self._draft
        for k, (draft.line, [literal]) in enumerate(ports["i"]):
            if self._defined(literal) in self._nets:
                raise draft.error(f"literal {literal} is an input twice. Give each input its own.")
            draft.add_input(names[f"i{k}"])
            self._nets[literal // 2] = names[f"i{k}"]
        for draft.line, (gate, *operands) in ands:
            draft.drive(self._net(2 * self._defined(gate)), "AND", map(self._net, operands))
        values: dict[str, list[Net]] = {kind: [] for kind in "obc"}
        for kind, nets in values.items():
            for draft.line, [literal] in ports[kind]:
                nets.append(self._net(literal))
        # Constraints limit the bad states. A file without any follows the older rule: outputs are those.
        limited = "b" if ports["b"] else "o"
        if ports["c"]:
            what = "bad state" if ports["b"] else "output"
            draft.note(f"each {what} is read as 1 only where all constraints hold too.", ports["c"][0][0])
            allowed = self._logic.all(values["c"])
            values[limited] = [self._logic.all([net, allowed]) for net in values[limited]]
        for kind in "ob":
            for k, ((draft.line, _), net) in enumerate(zip(ports[kind], values[kind], strict=True)):
                if net != names[f"{kind}{k}"]:
                    draft.assign(names[f"{kind}{k}"], net)
                draft.add_output(names[f"{kind}{k}"])

    def _defined(self, literal: int) -> int:
        if literal % 2 or not 0 < literal <= 2 * self._variables:
            raise self._draft.error(
                f"an input or a gate needs an even literal from 2 to {2 * self._variables}, not {literal}."
            )
        return literal // 2

    def _net(self, literal: int) -> Net:
        variable = literal // 2
        if variable > self._variables:
            raise self._draft.error(f"literal {literal} is beyond M = {self._variables}. {_CONTRADICTS}")
        if variable not in self._nets:
            self._nets[variable] = self._draft.net(f"literal {2 * variable}")
        return self._logic.negate(self._nets[variable]) if literal % 2 else self._nets[variable]
