"""A flat module of Yosys's cells as a draft: what the outputs depend on, if no x reaches them."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from camera_hw.circuit.draft import ONE, UNKNOWN, ZERO, Draft, Names, Net, quoted, reading_up_to, refusal
from camera_hw.circuit.readers.hierarchy import SIMPLE_CELLS, undefined_cell
from camera_hw.circuit.readers.logic import Logic
from camera_hw.circuit.readers.refusals import CUT_REGISTERS, check_decoded
from camera_hw.circuit.readers.unknowns import settle_unknowns
from camera_hw.circuit.readers.yosys import cells
from camera_hw.circuit.readers.yosys.arithmetic import Arithmetic, Word
from camera_hw.circuit.readers.yosys.model import Bit, Cell, Module
from camera_hw.errors import InputError

FREE_CELLS = ("$anyseq", "$anyconst", "$allseq", "$allconst")
_TWICE = "net {} is driven twice. Keep one of its drivers."


class Place(NamedTuple):
    source: str
    line: int


Locate = Callable[[str], Place]  # from a place in the files that Yosys read to one in the user's


def read_gates(module: Module, source: str, locate: Locate) -> Draft:
    wiring = _Wiring(module, source, functools.cache(locate))
    lowering = _Lowering(wiring)
    draft = lowering.run()
    if lowering.met_x or wiring.has_x():
        with reading_up_to(None):
            check = _Check(wiring)
        settle_unknowns(check.run(), check.causes, {*check.cleared.values()})
        draft.drive(UNKNOWN, "CONST0")
    return draft


def _outputs(cell: Cell) -> list[Bit]:
    if cell.type in cells.INPUTS or cell.type in FREE_CELLS:
        return cells.result_of(cell)
    ports = [port for port, way in cell.port_directions.items() if way == "output"] or ["Q"]
    return [bit for port in ports for bit in cell.connections.get(port, [])]


class _Wiring:
    """Which cell drives which bit, and `order`: the steps that the outputs need, each after those it reads.

    A step is a cell with the place of one bit, or with -1 for all of them.
    """

    def __init__(self, module: Module, source: str, locate: Locate) -> None:
        self.module, self.source, self.locate = module, source, locate
        for name, port in module.ports.items():
            if port.direction == "inout":
                cause = f"port {quoted(name)} is an inout. Declare it as input or output."
                raise refusal(*locate(module.netnames.get(name, port).origin), cause)
        self.inputs = {b for port in module.ports.values() if port.direction == "input" for b in port.bits}
        self.outputs = [b for port in module.ports.values() if port.direction == "output" for b in port.bits]
        self.drivers: dict[Bit, tuple[Cell, int]] = {}
        self._contested: set[Bit] = set()
        for cell in module.cells.values():
            self._add(cell)
        self.order = self._sorted()

    def _add(self, cell: Cell) -> None:
        bits = _outputs(cell)
        if cell.type in cells.INPUTS and not (cells.is_wired(cell) and all(isinstance(b, int) for b in bits)):
            what = "one bit" if cell.type in SIMPLE_CELLS else "the right number of bits"
            ports = ", ".join([*cells.INPUTS[cell.type], "Y"])
            cause = f"a {quoted(cell.type)} cell needs {what} on each of {ports}. Write the file again."
            raise refusal(*self.locate(cell.origin), cause)
        if not cell.type.startswith("$") or cell.type == "$connect":  # which way its ports run is a guess
            raise self._no_gate(cell)
        for place, bit in enumerate(bits):
            if bit in self.inputs:
                raise self.fault(bit, _TWICE)
            if bit in self.drivers:  # harmless unless it is read: two blocks may share a loop counter
                self._contested.add(bit)
            if isinstance(bit, int):
                self.drivers[bit] = cell, place

    def reads(self, cell: Cell, place: int, width: int | None = None) -> list[Bit]:
        if cell.type in cells.BIT_CELLS:
            return cells.bit_reads(cell, place)
        if cell.type in cells.WORD_CELLS:
            return [bit for word in cells.word_reads(cell, width) for bit in word]
        if cell.type in FREE_CELLS:
            return []
        data, enable = cell.connections.get("D", []), cell.connections.get("EN", [])
        if cell.type == "$dlatch" and len(enable) == 1 and len(data) == len(_outputs(cell)):
            return [data[place], *enable]
        raise self._no_gate(cell)

    def _sorted(self) -> list[tuple[Cell, int]]:
        """Depth first, on a stack of our own. In a loop, some step comes before one that it reads."""
        order: list[tuple[Cell, int]] = []
        seen: set[Bit] = set()
        path: list[tuple[Cell, int]] = []
        stack: list[Iterator[Bit]] = [iter(self.outputs)]
        while stack:
            for bit in stack[-1]:
                if bit in self._contested:
                    raise self.fault(bit, _TWICE)
                if bit not in seen and bit in self.drivers:
                    cell, place = self.drivers[bit]
                    whole = cell.type in cells.WORD_CELLS
                    seen.update(_outputs(cell) if whole else [bit])
                    path.append((cell, -1 if whole else place))
                    stack.append(iter(self.reads(cell, place)))
                    break
            else:
                stack.pop()
                if path:
                    order.append(path.pop())
        return order

    def needed(self, whole_words: bool) -> list[tuple[Cell, int, int]]:
        """The steps, each with how many of its low bits are read. `a * b` may be cut to a few."""
        read, steps = set(self.outputs), []
        for cell, place in reversed(self.order):
            bits = _outputs(cell)
            if place < 0:
                width = max((k + 1 for k, bit in enumerate(bits) if bit in read), default=0)
            else:
                width = int(bits[place] in read)
            if width:
                read.update(self.reads(cell, place, None if whole_words else width))
                steps.append((cell, place, width))
        return steps[::-1]

    def has_x(self) -> bool:
        words = (word for cell in self.module.cells.values() for word in cell.connections.values())
        return any("x" in word or "z" in word for word in words)

    @functools.cached_property
    def _names(self) -> dict[Bit, tuple[str, str]]:
        """The best name of each bit, and where it was declared. Ports win, and Yosys's own names lose."""
        module = self.module
        ranked = sorted(
            module.netnames.items(), key=lambda item: (item[0] in module.ports, item[0][:1] != "$")
        )
        return {bit: (text, w.origin) for name, w in ranked for text, bit in module.bit_names(name, w)}

    def fault(self, bit: Bit, cause: str, origin: str = "") -> InputError:
        """`cause` has {} for the name of the bit."""
        name, declared = self._names.get(bit, ("", ""))
        place = self.locate(origin)
        return refusal(
            *(place if place.line else self.locate(declared)), cause.replace("{}", quoted(name or bit))
        )

    def latch(self, cell: Cell, bit: Bit) -> InputError:
        cause = "the circuit is sequential: {} is held in a latch. Give it a value on every path, as with "
        return self.fault(bit, cause + "a `default` or an `else`.", cell.origin)

    def unready(self, bit: Bit, reader: Cell | None) -> InputError:
        """Why a bit has no value when it is read."""
        if bit not in self.drivers:
            cause = "net {} is undriven: it is not an input, and nothing gives it a value. Check the name."
            return self.fault(bit, cause)
        if reader and reader.type in ("$mux", "$pmux", "$bwmux") and bit not in reader.connections["S"]:
            return self.latch(reader, bit)
        through = "{}" if bit in self._names else "the logic"
        cause = f"a loop runs through {through}. A combinational circuit has no feedback."
        return self.fault(bit, cause, self.drivers[bit][0].origin)

    def _no_gate(self, cell: Cell) -> InputError:
        if cell.type.startswith("$") and (held := cell.connections.get("Q")):
            if "latch" in cell.type.lower():
                return self.latch(cell, held[0])
            cause = f"the circuit is sequential: {{}} is held in a flip-flop. {CUT_REGISTERS}"
            return self.fault(held[0], cause, cell.origin)
        place = self.locate(cell.origin)
        if "tribuf" in cell.type or cell.type == "$_TBUF_":
            return refusal(*place, "a tri-state buffer can give z. Use a multiplexer.")
        user = Draft(place.source)
        user.line = place.line
        return undefined_cell(cell.type, user)


class _Lowering:
    """Makes the circuit. An x gets whichever value saves gates, which is right once _Check has passed."""

    whole_words = False

    def __init__(self, wiring: _Wiring) -> None:
        self.wiring, self.draft = wiring, Draft(wiring.source)
        self.logic = Arithmetic(self.draft)
        self.nets: dict[Bit, Net] = {"0": ZERO, "1": ONE}
        self.met_x = False

    def run(self) -> Draft:
        module, draft = self.wiring.module, self.draft
        self.nets |= {b: v for b, v in _initial_values(module).items() if b not in self.wiring.drivers}
        outputs = self._ports()
        # A netlist of gates keeps the gates that its author chose.
        plain = Logic(draft) if all(cell.type in SIMPLE_CELLS for cell in module.cells.values()) else None
        for cell, place, width in self.wiring.needed(self.whole_words):
            self._move_to(cell.origin)
            if place < 0:
                self.nets.update(zip(_outputs(cell), self.word(cell, width), strict=False))
            else:
                self.nets[_outputs(cell)[place]] = self.bit(cell, place, plain)
        for name, bit, origin in outputs:
            self._move_to(origin)
            self.output(name, self.net(bit))
        return draft

    def _move_to(self, origin: str) -> None:
        place = self.wiring.locate(origin)
        self.draft.line = place.line if place.source == self.wiring.source else 0

    def _ports(self) -> list[tuple[str, Bit, str]]:
        module, draft, names = self.wiring.module, self.draft, Names()
        outputs: list[tuple[str, Bit, str]] = []
        for port_name, port in module.ports.items():
            self._move_to(origin := module.netnames.get(port_name, port).origin)
            check_decoded(port_name, draft.source, draft.line)
            for wish, bit in module.bit_names(port_name, port):
                name = names.fresh(wish)
                if port.direction == "output":
                    draft.add_output(name)
                    outputs.append((name, bit, origin))
                elif not isinstance(bit, int):
                    raise draft.error(f"input {quoted(name)} is tied to a constant. Remove its driver.")
                elif isinstance(self.nets.get(bit), str):
                    raise self.wiring.fault(bit, _TWICE)
                else:
                    draft.add_input(name)
                    self.nets[bit] = name
        return outputs

    def output(self, name: str, net: Net) -> None:
        self.draft.assign(name, net)

    def x(self, cause: Callable[[], InputError] | None = None) -> Net:
        self.met_x = True
        return UNKNOWN

    def net(self, bit: Bit, reader: Cell | None = None) -> Net:
        if bit in self.nets:
            return self.nets[bit]
        return self.x(functools.partial(self.wiring.unready, bit, reader) if isinstance(bit, int) else None)

    def bit(self, cell: Cell, place: int, plain: Logic | None) -> Net:
        bits = [self.net(bit, cell) for bit in self.wiring.reads(cell, place)]
        if cell.type in FREE_CELLS:
            return self.x()
        if cell.type == "$dlatch":  # harmless, if what it holds never matters
            held = self.x(functools.partial(self.wiring.latch, cell, _outputs(cell)[place]))
            low, high = (held, bits[0]) if cell.flag("EN_POLARITY") else (bits[0], held)
            return self.logic.choose(bits[1], low, high)
        return cells.simple_gate(cell.type, bits, plain) if plain else cells.bit_value(cell, bits, self.logic)

    def word(self, cell: Cell, width: int) -> Word:
        words = [[self.net(bit) for bit in word] for word in cells.word_reads(cell, width)]
        for port, word in zip(cells.INPUTS[cell.type], words, strict=True):
            if port in cells.spoiling(cell):
                word[:] = map(self.known, word)
        return cells.word_value(cell, words, width, self.logic, self.x)

    def known(self, net: Net) -> Net:
        return ZERO if net == UNKNOWN else net


class _Check(_Lowering):
    """Makes the circuit again, with gates that carry each x as far as a simulator would."""

    whole_words = True

    def __init__(self, wiring: _Wiring) -> None:
        super().__init__(wiring)
        self.causes: dict[Net, Callable[[], InputError]] = {}
        self.cleared: dict[Net, Net] = {}  # for a net that may be x, a copy that is 0 instead
        self._unknowns: dict[int, Net] = {}  # one for each line, which the refusal names

    def x(self, cause: Callable[[], InputError] | None = None) -> Net:
        if cause is None and self.draft.line in self._unknowns:
            return self._unknowns[self.draft.line]
        net = self.draft.gate("BUF", [UNKNOWN])
        self.logic.doubtful.add(net)
        if cause:
            self.causes[net] = cause
        else:
            self._unknowns[self.draft.line] = net
        return net

    def bit(self, cell: Cell, place: int, plain: Logic | None) -> Net:
        return self._spoiled(cell, [super().bit(cell, place, None)])[0]

    def word(self, cell: Cell, width: int) -> Word:
        return self._spoiled(cell, super().word(cell, width))

    def output(self, name: str, net: Net) -> None:
        self.draft.drive(name, "BUF", [net])  # the net keeps its number, by which its cause is found

    def known(self, net: Net) -> Net:
        """Arithmetic gets no x, and its result is spoiled afterwards. That is far easier on the solver."""
        if net in self.logic.doubtful and net not in self.cleared:
            self.cleared[net] = self.draft.gate("BUF", [net])
        return self.cleared.get(net, net)

    def _spoiled(self, cell: Cell, word: Word) -> Word:
        logic = self.logic
        nets = dict.fromkeys(self.net(bit) for port in cells.spoiling(cell) for bit in cell.connections[port])
        spoiler = logic.any([logic.parity([net, net]) for net in nets if net in logic.doubtful])  # 0 or x
        return [logic.parity([net, spoiler]) for net in word]


def _initial_values(module: Module) -> dict[Bit, Net]:
    """A `reg` that only an `initial` sets, as in a look-up table, is a constant."""
    return {
        bit: ONE if digit == "1" else ZERO
        for wire in module.netnames.values()
        if isinstance(digits := wire.attributes.get("init"), str)
        for bit, digit in zip(wire.bits, reversed(digits), strict=False)
        if isinstance(bit, int) and digit in "01"
    }
