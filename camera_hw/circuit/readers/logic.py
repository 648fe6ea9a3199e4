"""Gates for formats that describe functions rather than gates. Constants fold away as they are met."""

from collections.abc import Iterable, Sequence

from camera_hw.circuit.draft import ONE, ZERO, Draft, Net

TABLE_INPUTS = 8


class Logic:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._negations: dict[Net, Net] = {ZERO: ONE, ONE: ZERO}
        self._choices: dict[tuple[Net, Net, Net], Net] = {}

    def negate(self, net: Net) -> Net:
        if net not in self._negations:
            negation = self._negations[net] = self._draft.gate("NOT", [net])
            self._negations[negation] = net
        return self._negations[net]

    def all(self, nets: Iterable[Net]) -> Net:
        rest = [net for net in nets if net != ONE] or [ONE]
        return ZERO if ZERO in rest else rest[0] if len(rest) == 1 else self._draft.gate("AND", rest)

    def any(self, nets: Iterable[Net]) -> Net:
        rest = [net for net in nets if net != ZERO] or [ZERO]
        return ONE if ONE in rest else rest[0] if len(rest) == 1 else self._draft.gate("OR", rest)

    def parity(self, nets: Sequence[Net]) -> Net:
        rest = [net for net in nets if net not in (ZERO, ONE)] or [ZERO]
        result = rest[0] if len(rest) == 1 else self._draft.gate("XOR", rest)
        return self.negate(result) if nets.count(ONE) % 2 else result

    def choose(self, select: Net, low: Net, high: Net) -> Net:
        """`high` where `select` is 1, else `low`."""
        if low == high:
            return low
        key = (select, low, high)
        if key not in self._choices:
            if self._negations.get(low) == high:
                result = self.parity([select, low])
            elif low == ZERO:
                result = self.all([select, high])
            elif low == ONE:
                result = self.any([self.negate(select), high])
            elif high == ONE:
                result = self.any([select, low])
            else:
                result = self.any([self.all([self.negate(select), low]), self.all([select, high])])
            self._choices[key] = result
        return self._choices[key]

    def look_up(self, table: Sequence[Net], address: Sequence[Net]) -> Net:
        """`table[address]`, with the least significant address bit first."""
        for bit in address:
            table = [self.choose(bit, low, high) for low, high in zip(table[::2], table[1::2], strict=True)]
        return table[0]

    def product(self, inputs: Sequence[Net], cube: str) -> Net:
        """The AND that a cube such as "1-0" stands for."""
        columns = zip(inputs, cube, strict=True)
        return self.all([net if bit == "1" else self.negate(net) for net, bit in columns if bit != "-"])

    def table(self, inputs: Sequence[Net], cubes: list[str]) -> Net | None:
        """The OR of cubes that spell out an XOR or a look-up table row by row, in fewer gates than that."""
        if len(cubes) > 1 and len(inputs) <= TABLE_INPUTS and "-" not in "".join(cubes):
            rows = {int("0" + cube[::-1], 2) for cube in cubes}
            if 2 * len(rows) == 1 << len(inputs) and len({row.bit_count() % 2 for row in rows}) == 1:
                return self.parity([*inputs, ZERO if cubes[0].count("1") % 2 else ONE])
            if len(rows) > len(inputs):
                return self.look_up([ONE if row in rows else ZERO for row in range(1 << len(inputs))], inputs)
        return None


def constant_bits(value: int, width: int) -> list[Net]:
    """The low `width` bits of a number, least significant first."""
    return [ONE if digit == "1" else ZERO for digit in reversed(f"{value:0{width}b}"[-width:])]
