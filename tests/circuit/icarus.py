"""Seeded random designs, and Icarus Verilog's truth tables for them.

Each design has two spellings, ⟦ours¦Icarus's⟧, because Icarus 11 has no `break` or `continue`, and departs
from IEEE 1800-2017 in these ways. Its spelling says outright what the standard implies.

- An index past the end of one dimension runs on into the next row. By 7.4.6 it reads x and writes nothing.
- A part-select of a whole signed vector stays signed. By 11.8.1 it is unsigned.
- A `case` extends each item by its own sign. By 12.5, one unsigned item makes them all unsigned.

No design has an unsigned index into a range below 0, where it takes 3'd7 for -1, or reads an array at a
constant negative index, which it takes for x.
"""

import random
import re
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.errors import InputError
from tests.circuit.tables import tables

INPUT_BITS = 7
_SPELLINGS = re.compile("⟦(.*?)¦(.*?)⟧")
_FITS = (
    "function automatic fits(input integer k, low, count); fits = k >= low && k < low + count; endfunction\n"
)


class Signal(NamedTuple):
    name: str
    left: int
    right: int
    signed: bool

    @property
    def width(self):
        return abs(self.left - self.right) + 1

    @property
    def low(self):
        return min(self.left, self.right)

    @property
    def kind(self):
        return f"{'signed ' * self.signed}[{self.left}:{self.right}]"

    def __str__(self):
        return f"{self.kind} {self.name}"


class Design(NamedTuple):
    text: str
    inputs: list[Signal]
    outputs: list[Signal]


class _Writer:
    """One module. `signals` can be selected from, `atoms` only read, and `calls` write a term."""

    def __init__(self, rng, names, inputs, reckless, gates):
        self.rng, self.names, self.reckless, self.gates = rng, names, reckless, gates
        self.signals, self.atoms, self.calls, self.lines = list(inputs), [], [], []

    def chance(self, share):
        return self.rng.random() < share

    def signal(self, prefix, width=None):
        width, low = width or self.rng.randint(1, 6), self.rng.choice([0, 0, 0, 1, 3, -2])
        ends = (low, low + width - 1) if self.chance(0.25) else (low + width - 1, low)
        return Signal(f"{prefix}{next(self.names)}", *ends, self.chance(0.4))

    def number(self):
        width = self.rng.randint(1, 6)
        value = self.rng.getrandbits(width)
        return self.rng.choice(
            [f"{value}", f"{width}'d{value}", f"{width}'sb{value:b}", f"{width}'sh{value:x}"]
        )

    def index(self, low, count, wild):
        """An index from `low` on. A wild one may miss the `count` places on either side."""
        name = self.rng.choice(self.signals).name
        value = f"$signed({{1'b0, {name}}})"
        if wild:
            plain = name if low >= 0 else value
            return self.rng.choice(
                [plain, f"{value} + {low}", f"{value} - 1", f"$signed({name})", f"{value} * 2"]
            )
        fixed = low + self.rng.randrange(count)
        return f"{fixed}" if fixed >= 0 and self.chance(0.5) else f"{value} % {count} + {low}"

    def part(self, signal, wild):
        """A select that is read."""
        width = self.rng.randint(1, signal.width)
        text = self.select(signal, width, wild)
        return f"⟦¦$unsigned(⟧{text}⟦¦)⟧" if signal.signed and width == signal.width else text

    def select(self, signal, width, wild):
        places = signal.width - width + 1
        if self.gates or self.chance(0.3):
            low = signal.low + self.rng.randrange(places)
            ends = (low, low + width - 1)[:: 1 if signal.left < signal.right else -1]
            return f"{signal.name}[{ends[0]}:{ends[1]}]"
        return self.rng.choice(
            [
                f"{signal.name}[{self.index(signal.low, signal.width, wild)}]",
                f"{signal.name}[{self.index(signal.low, places, wild)} +: {width}]",
                f"{signal.name}[{self.index(signal.low + width - 1, places, wild)} -: {width}]",
            ]
        )

    def wild(self):
        return self.reckless and self.chance(0.3)

    def sized(self, depth):
        """An expression that may stand in a concatenation."""
        signal = self.rng.choice(self.signals)
        return self.rng.choice([signal.name, self.part(signal, False), f"(|{self.term(depth)})"])

    def term(self, depth=2):
        rng = self.rng
        if not depth or self.chance(0.15):
            kind = rng.randrange(10)
            if kind < 2 and self.atoms:
                return rng.choice(self.atoms)
            if kind == 2:
                return self.number()
            signal = rng.choice(self.signals[-4:] if self.chance(0.5) else self.signals)
            return self.part(signal, self.wild()) if kind < 5 else signal.name
        if self.calls and self.chance(0.3):
            return rng.choice(self.calls)(self, depth - 1)
        x, y = self.term(depth - 1), self.term(depth - 1)
        binary = "& | ^ ~^ == != && ||" + ("" if self.gates else " + + + - - * * < <= > >=")
        forms = [
            *[f"({x} {rng.choice(binary.split())} {y})"] * 8,
            f"({x} {rng.choice(['<<', '>>', '>>>', '<<<'])} {self.sized(0)})",
            f"({rng.choice(['~', '~', '!', '&', '^', '~|'] + ['-'] * 3 * (not self.gates))}{x})",
            f"({self.term(0)} ? {x} : {y})",
            f"{rng.choice(['$signed', '$unsigned'])}({self.sized(depth - 1)})",
            rng.choice([f"{{{self.sized(0)}, {self.sized(depth - 1)}}}", f"{{2{{{self.sized(0)}}}}}"]),
        ]
        if not self.gates:
            divided = f"{x} {rng.choice('/%')} {y}"
            forms.append(f"({divided})" if self.wild() else f"({y} == 0 ? {self.term(0)} : {divided})")
            forms.append(
                f"({self.term(0)} ** {rng.choice(['2', '3', f'(|{y})', '{' + self.sized(0) + '}'])})"
            )
        return rng.choice(forms)

    def parameter(self):
        name = f"P{next(self.names)}"
        kinds = [""] if self.gates else ["", "signed", "integer", self.signal("").kind]
        self.atoms.append(name)
        return name, f"parameter {self.rng.choice(kinds)} {name} = {self.number()}"

    def wire(self):
        signal = self.signal("w")
        self.lines.append(f"wire {signal} = {self.term(3)};")
        self.signals.append(signal)

    def statement(self, target, depth):
        rng = self.rng
        kind = rng.randrange(7) if depth else rng.randrange(3)
        if kind < 2:
            return f"{target.name} = {self.term()};"
        if kind == 2:
            return f"{self.select(target, rng.randint(1, target.width), self.chance(0.6))} = {self.term(1)};"
        if kind == 3:
            other = f" else {self.block(target, depth - 1)}" * self.chance(0.5)
            return f"if ({self.term(1)}) {self.block(target, depth - 1)}{other}"
        if kind == 4:
            return self.case(target, depth)
        return self.loop(target, depth)

    def case(self, target, depth):
        rng = self.rng
        keyword, signal = rng.choice(["case", "casez"]), rng.choice(self.signals)
        if signal.signed and self.chance(0.5):
            subject, labels = signal.name, [f"3'sb{rng.getrandbits(3):b}", "-1", f"{rng.randint(-4, 4)}"]
        else:
            others = (self.number(), rng.choice(["-1", self.sized(0)]))
            labels = [f"⟦¦$unsigned(⟧{text}⟦¦)⟧" for text in others]
            subject = f"⟦¦{{⟧{signal.name}⟦¦}}⟧"
            digits = rng.choices("01?" if keyword == "casez" else "01", k=signal.width)
            labels.insert(1, f"{signal.width}'b{''.join(digits)}")
        labels = [*labels, "default"][: rng.randint(2, 4)]
        items = " ".join(f"{label}: {self.block(target, depth - 1)}" for label in labels)
        return f"{rng.choice(['', '⟦unique ¦⟧', '⟦priority ¦⟧'])}{keyword} ({subject}) {items} endcase"

    def block(self, target, depth):
        return f"begin {' '.join(self.statement(target, depth) for _ in range(self.rng.randint(1, 2)))} end"

    def loop(self, target, depth):
        i, count = f"i{next(self.names)}", self.rng.randint(1, 4)
        steps = self.rng.choice([f"{i} = 0; {i} < {count}; {i}++", f"{i} = {count}; {i} >= 0; {i} = {i} - 2"])
        self.atoms += [i, i]
        leave = self.rng.choice(["", f"⟦break¦disable {i}_all⟧", f"⟦continue¦disable {i}_one⟧"])
        body = [self.statement(target, depth - 1), f"if ({self.term(1)}) {leave};" * bool(leave)]
        self.rng.shuffle(body)
        del self.atoms[-2:]
        return f"begin : {i}_all integer {i}; for ({steps}) begin : {i}_one {' '.join(body)} end end"

    def process(self):
        target = self.signal("r")
        first = f"{target.name} = {self.term(1)};"
        self.signals.append(target)
        self.lines += [
            f"reg {target};",
            f"always {self.sensitivity} begin {first} {self.block(target, 2)} end",
        ]

    @property
    def sensitivity(self):
        """An `always @*` that reads only constants never runs, so the bench wakes each block in its turn."""
        return f"⟦@*¦@(bench.tick) #{next(self.names)}⟧"

    def function(self):
        result, arguments = self.signal("f"), [self.signal("x") for _ in range(self.rng.randint(1, 2))]
        inner = _Writer(self.rng, self.names, arguments, self.reckless, False)
        local = inner.signal("v")
        first = f"{local.name} = {inner.term(1)};"
        inner.signals.append(local)
        early = f"if ({inner.term(1)}) return {inner.term(1)};" * self.chance(0.5)
        last = self.rng.choice([f"return {inner.term(1)};", f"{result.name} = {local.name};"])
        self.calls.append(
            lambda user, depth: f"{result.name}({', '.join(user.term(depth) for _ in arguments)})"
        )
        return (
            f"function automatic {result}({', '.join(f'input {a}' for a in arguments)}); reg {local}; "
            f"begin {first} {early} {inner.statement(local, 1)} {last} end endfunction"
        )

    def array(self):
        rng, word = self.rng, self.signal("t")
        sides = [self.signal("", rng.randint(2, 3 + 2 * k)) for k in range(2)][rng.randrange(2) :]
        places = [""]
        for side in sides:
            places = [f"{place}[{side.low + k}]" for place in places for k in range(side.width)]

        def element(user, wild):
            """The element, and a test that it exists where Icarus needs one."""
            indices = [user.index(side.low, side.width, wild) for side in sides]
            tests = [f"fits({i}, {side.low}, {side.width})" for i, side in zip(indices, sides, strict=True)]
            return word.name + "".join(f"[{i}]" for i in indices), " && ".join(tests) * (
                wild and len(sides) > 1
            )

        def read(user, _):
            text, test = element(user, user.wild())
            nothing = f"{word.width}'{'s' * word.signed}bx"
            return f"⟦{text}¦({test} ? {text} : {nothing})⟧" if test else text

        style = rng.choice(["assign", "initial", "always"])
        shape = "".join(f"[{side.left}:{side.right}]" for side in sides)
        fill = [f"{word.name}{p} = {self.number() if style == 'initial' else self.term(1)};" for p in places]
        self.lines.append(f"{'wire' if style == 'assign' else 'reg'} {word} {shape};")
        if style == "assign":
            self.lines += [f"assign {line}" for line in fill]
        elif style == "initial":
            self.lines.append(f"initial begin {' '.join(fill)} end")
        else:
            text, test = element(self, True)
            write = f"⟦¦if ({test}) ⟧" * bool(test) + f"{text} = {self.term(1)};"
            self.lines.append(f"always {self.sensitivity} begin {' '.join(fill)} {write} end")
        self.calls += [read] * 2

    def generate(self):
        signal, g = self.signal("g"), f"j{next(self.names)}"
        self.atoms.append(g)
        loop = f"for ({g} = {signal.low}; {g} < {signal.low + signal.width}; {g} = {g} + 1)"
        self.lines.append(f"wire {signal}; genvar {g}; {loop} assign {signal.name}[{g}] = {self.term()};")
        self.atoms.pop()
        self.signals.append(signal)

    def instance(self, modules, depth):
        inputs, output = [self.signal("p") for _ in range(2)], self.signal("q")
        inner = _Writer(self.rng, self.names, inputs, self.reckless, self.gates)
        parameter, declaration = inner.parameter()
        name, label = f"sub{next(self.names)}", f"u{next(self.names)}"
        inner.lines.append(f"{declaration};")
        inner.body(modules, 1, depth - 1)
        modules.append(inner.module(name, inputs, [output]))
        result = self.signal("o", output.width if self.gates or self.chance(0.7) else None)
        actuals = []
        for port in inputs:
            if self.gates or self.chance(0.5):
                actual = self.signal("c", port.width)
                self.lines.append(f"wire {actual} = {self.term(1)};")
                actuals.append(actual.name)
            else:
                actuals.append(self.rng.choice(["{}", "{{{}}}"]).format(self.rng.choice(self.signals).name))
        override = f"#(.{parameter}({self.number()}))" * (not self.gates and self.chance(0.6))
        self.lines.append(f"wire {result}; {name} {override} {label}({', '.join(actuals)}, {result.name});")
        self.signals.append(result)
        if not self.gates:
            self.atoms.append(f"{label}.{inner.signals[-1].name}")

    def body(self, modules, count, depth):
        for _ in range(count):
            kinds = [self.wire, *[lambda: self.instance(modules, depth)] * (depth > 0)]
            if not self.gates:
                kinds += [self.process, self.process, self.array, self.generate]
                kinds.append(lambda: self.lines.append(self.function()))
            self.rng.choice(kinds)()

    def module(self, name, inputs, outputs):
        ports = ", ".join([*(f"input {s}" for s in inputs), *(f"output {s}" for s in outputs)])
        recent = self.signals[-len(outputs) :]
        last = [f"assign {y.name} = {s.name} ^ {self.term()};" for y, s in zip(outputs, recent, strict=True)]
        return "\n  ".join([f"module {name}({ports});", *self.lines, *last]) + "\nendmodule\n"


def design(seed):
    """A tenth keep to what the built-in reader takes, and a fifth may read past an end or divide by 0."""
    rng, modules = random.Random(seed), []
    writer = _Writer(rng, iter(range(10**6)), [], reckless=rng.random() < 0.2, gates=rng.random() < 0.1)
    inputs = [writer.signal("a", width) for width in (3, 2, INPUT_BITS - 5)]
    outputs = [writer.signal("y") for _ in range(2)]
    writer.signals += inputs
    if not writer.gates and writer.chance(0.4):
        name, declaration = writer.parameter()
        modules.append(f"package pack;\n  {declaration};\n  {writer.function()}\nendpackage\n")
        writer.lines.append("import pack::*;")
        writer.atoms.append(f"pack::{name}")
    writer.lines.append(f"{writer.parameter()[1]};")
    writer.body(modules, rng.randint(2, 4), 2)
    modules.append(writer.module("top", inputs, outputs))
    return Design("".join(modules), inputs, outputs)


def _bits(signals):
    return [f"{s.name}[{s.low + k}]" for s in signals for k in range(s.width)]


def simulate(design):
    """The tables, with x and z where Icarus gives them, or None if it fails on the design."""
    inputs, outputs = _bits(design.inputs), _bits(design.outputs)
    ports = design.inputs + design.outputs
    bench = f"""module bench; integer row; reg tick = 0; {" ".join(f"wire {s};" for s in ports)}
      assign {{{", ".join(reversed(inputs))}}} = row;
      top dut({", ".join(s.name for s in ports)});
      initial for (row = 0; row < {1 << len(inputs)}; row = row + 1) begin
        repeat (6) #1000 tick = !tick;
        #1000 $display("%b", {{{", ".join(outputs)}}});
      end
    endmodule"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "d.sv").write_text(_FITS + _SPELLINGS.sub(r"\2", design.text) + bench)
        for command in (["iverilog", "-g2012", "-gstrict-expr-width", "d.sv"], ["vvp", "-n", "a.out"]):
            try:
                ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=20)
            except subprocess.TimeoutExpired:
                return None
            if ended.returncode:
                return None
    rows = re.findall("(?m)^[01xz]+$", ended.stdout)
    return {name: "".join(row[k] for row in rows) for k, name in enumerate(outputs)}


def verdict(design, expected):
    """ "right", "wrong", or "refused" with a reason, against the tables of `simulate`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            circuit = parse_circuit(_SPELLINGS.sub(r"\1", design.text), name="d.sv")
    except InputError as error:
        if "x or z reaches" not in str(error):
            return f"refused: {str(error).partition(': ')[2]}"
        if set("".join(expected.values())) <= {"0", "1"}:
            return "refused: an x that Icarus does not show"
        return "refused: an x, as in Icarus"
    if (list(circuit.inputs), list(circuit.outputs)) != (_bits(design.inputs), list(expected)):
        return "wrong"
    pairs = set(zip("".join(tables(circuit).values()), "".join(expected.values()), strict=True))
    if pairs & {("0", "1"), ("1", "0")}:
        return "wrong"
    return "right" if all(ours == theirs for ours, theirs in pairs) else "a value where Icarus has x"
