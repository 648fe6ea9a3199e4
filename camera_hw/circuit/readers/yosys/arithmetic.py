"""Arithmetic on words, in few gates: every gate costs atoms, and depth costs nothing.

A word is a list of nets, the least significant first.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Sequence
from typing import TypeVar

from camera_hw.circuit.draft import ONE, UNKNOWN, ZERO, Draft, Net
from camera_hw.circuit.netlist import Op
from camera_hw.circuit.readers.logic import Logic

Word = list[Net]
_Bit = TypeVar("_Bit")


def resized(word: list[_Bit], width: int, signed: bool, zero: _Bit) -> list[_Bit]:
    return word[:width] + [word[-1] if signed and word else zero] * (width - len(word))


def trimmed(word: Word) -> Word:
    """Without the top bits that only repeat the sign."""
    end = len(word)
    while end > 1 and word[end - 1] == word[end - 2]:
        end -= 1
    return word[:end]


class Arithmetic(Logic):
    """Makes no gate twice, and takes UNKNOWN to be whatever saves gates. It solves nothing."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._made: dict[tuple[Op, Net, Net], Net] = {}
        self._chosen: dict[Net, tuple[Net, Net, Net]] = {}
        self.doubtful: set[Net] = set()  # nets that may be x, for which `a ^ a` is not 0

    def negate(self, net: Net) -> Net:
        negation = net if net == UNKNOWN else super().negate(net)
        if net in self.doubtful:
            self.doubtful.add(negation)
        return negation

    def all(self, nets: Iterable[Net]) -> Net:
        return self._tree("AND", list(nets) or [ONE])

    def any(self, nets: Iterable[Net]) -> Net:
        return self._tree("OR", list(nets) or [ZERO])

    def parity(self, nets: Sequence[Net]) -> Net:
        return self._tree("XOR", nets or [ZERO])

    def _tree(self, op: Op, nets: Sequence[Net]) -> Net:
        """By halves, which the items of a `case` then share."""
        if len(nets) < 3:
            return nets[0] if len(nets) == 1 else self._pair(op, nets[0], nets[1])
        half = len(nets) // 2
        return self._pair(op, self._tree(op, nets[:half]), self._tree(op, nets[half:]))

    def _pair(self, op: Op, a: Net, b: Net) -> Net:
        neutral = ONE if op == "AND" else ZERO
        for this, other in ((a, b), (b, a)):
            if this == neutral:
                return other
            if this in (ZERO, ONE):
                return self.negate(other) if op == "XOR" else this
        if UNKNOWN in (a, b):
            return ZERO if op == "AND" else b if a == UNKNOWN else a
        doubtful = a in self.doubtful or b in self.doubtful
        if not doubtful:
            if a == b:
                return ZERO if op == "XOR" else a
            if self._negations.get(a) == b:
                return ZERO if op == "AND" else ONE
        made = self._made.get((op, a, b)) or self._made.get((op, b, a))
        if made is None:
            made = self._made[op, a, b] = self._draft.gate(op, (a, b))
            if doubtful:
                self.doubtful.add(made)
        return made

    def choose(self, select: Net, low: Net, high: Net) -> Net:
        if select in (ZERO, ONE, UNKNOWN) or low == high:
            return high if select == ONE else low
        if UNKNOWN in (low, high):
            return high if low == UNKNOWN else low
        if select in self.doubtful:  # where both sides agree, an x that chooses does no harm
            return self.any([super().choose(select, low, high), self.all([low, high])])
        chosen = super().choose(select, self._given(select, False, low), self._given(select, True, high))
        self._chosen.setdefault(chosen, (select, low, high))
        return chosen

    def _given(self, select: Net, value: bool, net: Net) -> Net:
        """What `net` is on one side of a choice. Nested `if`s ask the same question again and again."""
        if net == select or self._negations.get(net) == select:
            return ONE if (net == select) == value else ZERO
        asked, low, high = self._chosen.get(net, (None, net, net))
        return net if asked != select else high if value else low

    def choose_word(self, select: Net, low: Word, high: Word) -> Word:
        return [self.choose(select, *pair) for pair in zip(low, high, strict=True)]

    def _carry(self, a: Net, b: Net, c: Net) -> Net:
        for this, rest in ((a, [b, c]), (b, [a, c]), (c, [a, b])):
            if this in (ZERO, ONE):
                return self.any(rest) if this == ONE else self.all(rest)
        return self.any([self.all([a, b]), self.all([self.parity([a, b]), c])])

    def _carries(self, a: Word, b: Word, carry: Net) -> Word:
        """The carry into each place, and out of the last."""
        carries, last = [carry], None
        for pair in zip(a, b, strict=True):
            carries.append(carries[-1] if pair == last else self._carry(*pair, carries[-1]))
            last = pair
        return carries

    def add(self, a: Word, b: Word, carry: Net = ZERO) -> Word:
        carries = self._carries(a[:-1], b[:-1], carry)
        return [self.parity(column) for column in zip(carries, a, b, strict=False)]

    def inverted(self, word: Word) -> Word:
        return [self.negate(bit) for bit in word]

    def subtract(self, a: Word, b: Word) -> Word:
        return self.inverted(self.add(self.inverted(a), b))

    def negated_if(self, condition: Net, word: Word) -> Word:
        """Minus a word has its bits flipped above the lowest 1."""
        result: Word = []
        below: Net = ZERO
        for bit in word:
            result.append(self.parity([bit, self.all([condition, below])]))
            below = ZERO if condition == ZERO else self.any([below, bit])
        return result

    def less(self, a: Word, b: Word) -> Net:
        """For unsigned words of one width."""
        return self._carries(self.inverted(a), b, ZERO)[-1]

    def differ(self, a: Word, b: Word) -> Net:
        return self.any([self.parity(pair) for pair in dict.fromkeys(zip(a, b, strict=True))])

    def multiply(self, a: Word, b: Word) -> Word:
        """The low bits of the product, as many as each factor has."""
        full, a, b = len(a), trimmed(a), trimmed(b)
        signed = (a[-1], b[-1]) != (ZERO, ZERO)
        width = min(full, len(a) + len(b) - 2 * (not signed))
        a, b = (resized(word, width, True, ZERO) for word in (a, b))
        rows, places = ([k for k, bit in enumerate(word) if bit != ZERO] for word in (a, b))
        if ONE not in a + b:  # each pair of bits takes an AND and an adder, which a square shares
            self._expect(2 * sum(bisect_left(places, width - row) for row in rows))
        product: Word = []
        carries: deque[Net] = deque()
        for place in range(width):
            pairs = [(a[row], b[place - row]) for row in rows[: bisect_left(rows, place + 1)]]
            column = deque(bit for bit in (*map(self.all, pairs), *carries) if bit != ZERO)
            carries.clear()
            while len(column) > 1:
                x, y, z = column.popleft(), column.popleft(), column.popleft() if column else ZERO
                column.append(self.parity([z, x, y]))
                if place + 1 < width:
                    carries.append(self._carry(x, y, z))
            product.append(column[0] if column else ZERO)
        return resized(product, full, signed, ZERO)

    def divide(self, a: Word, b: Word, remainder: bool) -> Word:
        """The quotient or the remainder of two signed words, with room for its sign."""
        a, b = trimmed(a), trimmed(b)
        top, bottom = (self._size(word) for word in (a, b))
        tops, bottoms = (len({*word} - {ZERO, ONE}) for word in (top, bottom))
        self._expect(2 * tops * min(tops, bottoms))
        rest: Word = []
        quotient: Word = []
        for bit in reversed(top):
            rest = [bit, *rest]
            part = resized(bottom, len(rest), False, ZERO)
            fits = self.negate(self.any([self.less(rest, part), *bottom[len(rest) :]]))
            rest = self.choose_word(fits, rest, self.subtract(rest, part))[: len(bottom)]
            quotient.append(fits)
        if remainder:
            return self.negated_if(a[-1], [*rest, ZERO])
        return self.negated_if(self.parity([a[-1], b[-1]]), [*reversed(quotient), ZERO])

    def _size(self, word: Word) -> Word:
        return word[:-1] if word[-1] == ZERO else self.negated_if(word[-1], word)

    def power(self, base: Word, exponent: Word) -> Word:
        """By squaring, for an unsigned exponent."""
        result: Word = [ONE, *[ZERO] * (len(base) - 1)]
        for place, bit in enumerate(exponent):
            if bit != ZERO:
                result = self.choose_word(bit, result, self.multiply(result, base))
            if {*exponent[place + 1 :]} <= {ZERO}:
                break
            base = self.multiply(base, base)
        return result

    def shift_down(self, word: Word, amount: Word, fill: Net, keep: int) -> Word:
        """The low `keep` bits after a shift by an unsigned amount."""
        places = len(word).bit_length()
        word = word + [fill] * (keep - len(word))
        for place, select in reversed(list(enumerate(amount[:places]))):
            step = 1 << place
            stay = word[: keep + step - 1]
            word = self.choose_word(select, stay, (word[step:] + [fill] * step)[: len(stay)])
        return self.choose_word(self.any(amount[places:]), word[:keep], [fill] * keep)

    def _expect(self, gates: int) -> None:
        """Give up before the work, on what is sure to be too large."""
        self._draft.check_gates(gates)
        self._draft.check_size(gates)
