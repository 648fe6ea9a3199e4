"""Seeded random Verilog, each piece with a plain Python model that follows IEEE 1364's widths and signs."""

import operator
from collections.abc import Callable
from typing import NamedTuple

PORTS = "input [2:0] a, input signed [2:0] s, input [0:1] k"
PARAMETERS = "parameter P = 5, Q = 3'sd6, R = 2'b10;"

BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor, "~^": lambda x, y: ~(x ^ y)}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
EQUALITY = {"==": operator.eq, "!=": operator.ne}
ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def values(row):
    """The ports on one row of a truth table. k[0] is the high bit of k."""
    return {"a": row & 7, "s": row >> 3 & 7, "k": (row >> 6 & 1) << 1 | row >> 7}


def wrap(value, width, signed):
    value &= (1 << width) - 1
    return value - (1 << width) if signed and value >> width - 1 else value


class Term(NamedTuple):
    text: str
    width: int
    signed: bool
    compute: Callable  # of the ports, and the width and sign of the context

    def at(self, ports, width, signed):
        return wrap(self.compute(ports, width, signed), width, signed)

    def alone(self, ports):
        return self.at(ports, self.width, self.signed)

    def assigned(self, ports, width):
        return self.at(ports, max(width, self.width), self.signed) & (1 << width) - 1


def closed(text, width, signed, value):
    """A term whose value owes nothing to its context."""
    return Term(text, width, signed, lambda ports, _, sign: wrap(int(value(ports)), width, sign))


LEAVES = [
    *[closed("a", 3, False, lambda v: v["a"]), closed("s", 3, True, lambda v: v["s"])] * 3,
    closed("k", 2, False, lambda v: v["k"]),
    closed("k[0]", 1, False, lambda v: v["k"] >> 1),
    closed("s[2:1]", 2, False, lambda v: v["s"] >> 1),
    closed("a[0 +: 2]", 2, False, lambda v: v["a"]),
    closed("P", 32, True, lambda v: 5),
    closed("(P - 2)", 32, True, lambda v: 3),
    closed("Q", 3, True, lambda v: 6),
    closed("R", 2, False, lambda v: 2),
    closed("4'sb1011", 4, True, lambda v: 11),
    closed("'h3", 32, False, lambda v: 3),
]


def term(random, depth, behavioural):
    if not depth:
        return random.choice(LEAVES)
    x, y, z = (term(random, random.randrange(depth), behavioural) for _ in range(3))
    width, signed = max(x.width, y.width), x.signed and y.signed
    binary = BITWISE | (ARITHMETIC if behavioural else {})
    tests = EQUALITY | (ORDER if behavioural else {})
    op, test = random.choice(list(binary)), random.choice(list(tests))

    def unsigned(t, v):
        return t.at(v, t.width, t.signed) & (1 << t.width) - 1

    def amount(v):
        return min(unsigned(y, v), 64)

    def divided(v):
        top, bottom = wrap(x.assigned(v, 3), 3, True), wrap(v["s"] | 1, 3, True)
        return int(top / bottom)

    combined = Term(
        f"({x.text} {op} {y.text})", width, signed, lambda v, *c: binary[op](x.at(v, *c), y.at(v, *c))
    )
    choices = [
        *[combined] * 5,
        Term(f"(~{x.text})", x.width, x.signed, lambda v, *c: ~x.at(v, *c)),
        Term(f"({x.text} << {y.text})", x.width, x.signed, lambda v, *c: x.at(v, *c) << amount(v)),
        Term(f"({x.text} >>> {y.text})", x.width, x.signed, lambda v, *c: x.at(v, *c) >> amount(v)),
        Term(
            f"({x.text} >> {y.text})",
            x.width,
            x.signed,
            lambda v, w, sign: wrap(x.at(v, w, sign), w, False) >> amount(v),
        ),
        Term(
            f"({z.text} ? {x.text} : {y.text})",
            width,
            signed,
            lambda v, *c: (x if z.alone(v) else y).at(v, *c),
        ),
        closed(
            f"({x.text} {test} {y.text})",
            1,
            False,
            lambda v: tests[test](x.at(v, width, signed), y.at(v, width, signed)),
        ),
        closed(f"({x.text} && !{y.text})", 1, False, lambda v: bool(x.alone(v)) and not y.alone(v)),
        closed(f"(^{x.text})", 1, False, lambda v: unsigned(x, v).bit_count()),
        closed(f"$signed({x.text})", x.width, True, x.alone),
        closed(f"$unsigned({x.text})", x.width, False, x.alone),
    ]
    if width < 32:
        joined = x.width + y.width
        choices.append(
            closed(f"{{{x.text}, {y.text}}}", joined, False, lambda v: x.alone(v) << y.width | unsigned(y, v))
        )
    if behavioural:
        choices += [
            Term(f"(-{x.text})", x.width, x.signed, lambda v, *c: -x.at(v, *c)),
            closed(f"pick({x.text}, k)", 1, False, lambda v: x.assigned(v, 4) >> v["k"]),
            closed(f"over({x.text}, s | 3'sd1)", 4, True, divided),
            closed(f"rest({x.text})", 2, False, lambda v: x.assigned(v, 4) % 3),
        ]
    return random.choice(choices)


FUNCTIONS = """
function pick(input [3:0] word, input [1:0] place); pick = word[place]; endfunction
function signed [3:0] over(input signed [2:0] top, bottom); over = top / bottom; endfunction
function [1:0] rest(input [3:0] word); rest = word % 3; endfunction
"""


def design(random, behavioural):
    """The body of a module with the output y[3:0], and y as a function of the ports."""
    x, y, z = (term(random, 3, behavioural) for _ in range(3))
    style = random.choice(["assign", "if", "case", "generate"]) if behavioural else "assign"
    if style == "assign":
        return f"assign y = {x.text};", lambda v: x.assigned(v, 4)
    if style == "if":
        body = f"t = {x.text}; if ({z.text}) t = t + $unsigned({y.text});"
        body = f"reg [3:0] t; assign y = t; always @* begin {body} end"
        return body, lambda v: x.assigned(v, 4) + (y.alone(v) & (1 << y.width) - 1 if z.alone(v) else 0)
    if style == "case":
        items = f"2'b1?: t = {x.text}; 0: t = {y.text}; 1: t = {z.text}; default: t = 'bx;"
        body = f"reg [3:0] t; assign y = t; always @* casez (k) {items} endcase"
        return body, lambda v: (y, z, x, x)[v["k"]].assigned(v, 4)
    body = f"wire [3:0] t = {x.text}; genvar i; for (i = 0; i < 4; i = i + 1) assign y[i] = ^t[3:i];"
    return body, lambda v: sum(((x.assigned(v, 4) >> i).bit_count() & 1) << i for i in range(4))


def batch(random, count, behavioural):
    """Many designs under one top, so that Yosys starts once. Design n drives y[4n + 3 : 4n]."""
    designs = [design(random, behavioural) for _ in range(count)]
    modules = [
        f"module d{n}({PORTS}, output [3:0] y); {PARAMETERS} {FUNCTIONS * behavioural} {body} endmodule"
        for n, (body, _) in enumerate(designs)
    ]
    uses = "".join(f"d{n} u{n}(a, s, k, y[{4 * n} +: 4]);" for n in range(count))
    return "\n".join(
        [*modules, f"module all({PORTS}, output [{4 * count - 1}:0] y); {uses} endmodule"]
    ), designs
