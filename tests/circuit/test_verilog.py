import pytest

from camera_hw.circuit.readers.read import parse_circuit
from camera_hw.errors import InputError
from tests.circuit.tables import table_of, tables

SUB = "module sub(input [1:0] p, output q); assign q = p[0] & ~p[1]; endmodule"


def module(body, output="y"):
    return f"module m(input [1:0] a, input b, output {output});\n{body}\nendmodule\n"


@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("a[0] | a[1] ^ b & a[0]", lambda a, b: a & 1 | a >> 1 ^ b & a),
        ("a[0] & a[1] == b", lambda a, b: a & (a >> 1 == b)),
        ("~b", lambda a, b: 15 - b),
        ("!a", lambda a, b: a == 0),
        ("~b == 0", lambda a, b: 0),
        ("{~b}", lambda a, b: 1 - b),
        ("a ~^ b", lambda a, b: ~(a ^ b)),
        ("a && b || ~|a", lambda a, b: bool((a and b) or not a)),
        ("{^a, ~&a, a != 2'd1}", lambda a, b: 4 * (a in (1, 2)) + 2 * (a != 3) + (a != 1)),
        ("{2{a[0], b}}", lambda a, b: 5 * (2 * (a & 1) + b)),
        ("a ? b ? 4'hA : 'b11 : 4 'o 1_4", lambda a, b: (10 if b else 3) if a else 12),
        ("8'hb4 >> {b, a}", lambda a, b: 0xB4 >> 4 * b + a),
        ("a << b << 1", lambda a, b: a << b + 1),
        ("$signed(a) >>> b", lambda a, b: (a - 4 * (a >> 1)) >> b),
        ("$signed(a) | b", lambda a, b: a | b),
        ("a[1 -: 2] ^ a[2 - 1 +: 1]", lambda a, b: a ^ a >> 1),
    ],
)
def test_expressions_follow_the_rules_of_precedence_width_and_sign(expression, function):
    assert tables(parse_circuit(module(f"assign y = {expression};", "[3:0] y"))) == {
        f"y[{k}]": table_of(lambda a0, a1, b, k=k: function(a0 + 2 * a1, b) >> k, 3) for k in range(4)
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (module("nand #(1, 2) g(t, a[0], a[1]), (y, t, b, 1);"), "11110001"),
        (module("assign y = a == 0 ? b : a == 1 ? 0 : a[1] ? 1 : 1'bx;"), "00111011"),
        (module("not (t, y, b);"), "11110000"),
        (module("wire [1:0] t; and g[1:0] (t, a, b); assign #1 y = t[1];"), "00000011"),
        (module("wire [0:1] t = a; assign y = t[0];"), "00110011"),
        (module("wire \\a[0] = b; assign y = \\a[0] & ~a[0];"), "00001010"),
        (module("wire \\wire , \\t ; assign \\wire = b, t = \\wire , y = \\t ;"), "00001111"),
        (module("supply1 [1:0] v; supply0 g; assign y = &v ^ g;"), "11111111"),
        (module("parameter N = 2; wire [N-1:0] t = a; assign y = t[N-1];"), "00110011"),
        (module("wire [2:0] t; assign t[1:0] = {1'bx, b}; assign y = t[0];"), "00001111"),
        (module('(* src = "*) //" *) \\$_MUX_ u(.A(a[0]), .B(a[1]), .S(b), .Y(y));'), "01010011"),
        (SUB + " " + module("sub u(.q(y), .p({a[0], b})), v(a, );"), "00001010"),
        (SUB + "(* top = 1 *)" + module("assign y = b;"), "00001111"),
        ("`timescale 1 ns / 10ps\n" + module("buf (y, b); specify (b => y) = 1; endspecify"), "00001111"),
    ],
)
def test_valid_modules(text, expected):
    assert tables(parse_circuit(text)) == {"y": expected}


def test_ports_follow_the_header_and_vectors_count_upwards():
    text = "module m(y, b, a); input [5:4] a; input [0:1] b; output [1:0] y; wire [1:0] y = b; endmodule"
    circuit = parse_circuit(text)
    assert (circuit.inputs, circuit.outputs) == (("b[0]", "b[1]", "a[4]", "a[5]"), ("y[0]", "y[1]"))
    assert tables(circuit)["y[1]"] == "01" * 8


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("dff u(y, a, b);", "sequential"),
        ("bufif0 (y, a[0], b);", "one driver"),
        ("assign y = b ? a[0] : 1'bz;", "x or z"),
        ("assign y = 2'b12;", "cannot read the number"),
        ("assign y = a[2];", "outside"),
        ("assign y = a[0:1];", "runs against"),
        ("assign y = b[0];", "not declared as a vector"),
        ("assign y = B;", "'B' is undriven"),
        ("assign y = b, y = a;", "driven twice"),
        ("assign b = y;", "already an input"),
        ("assign y = ~y;", "loop"),
        ("assign ~y = b;", "only nets"),
        ("and (y, a, b);", "width 1, but its connection has 2"),
        ("and (y, , b);", "no gaps"),
        ("wire [3:0] a;", "already declared"),
        ("input c;", "not in the module's port list"),
        ("NAND2X1 u(y, a, b);", "not defined"),
        ("m u(a, b, y);", "contain itself"),
        ("m u(a, b);", "3 ports, but 2"),
        ("m u(.c(b));", "no port 'c'"),
        ("m u(.a(b));", "width 2"),
        ("endmodule module other(input c);", "could be the top"),
        ("/* cut", "never closed"),
        ("wire [4000000000:0] t;", "too large"),
        ("wire [99999999:0] t;", "limits of 1 to 65536"),
        ("assign y = {60000{{60000{b}}}};", "limit of 65,536 bits"),
        pytest.param(f"assign y = {'(' * 20000}b{')' * 20000};", "10,000 levels", id="brackets"),
        pytest.param(f"assign y = b{' == b' * 20000};", "10,000 levels", id="chain"),
    ],
)
def test_faults_are_refused_with_file_line_and_cause(body, cause):
    with pytest.raises(InputError, match=f"^m.v, line 2: .*{cause}"):
        parse_circuit(module(body), name="m.v")


@pytest.mark.parametrize(
    ("opening", "closing"),
    [
        ("(", ")"),
        ("{", "}"),
        ("!", ""),
        ("", " == 1"),
        ("b & b | (", ")"),
        ("!b ? 0 : ", ""),
        ("b && (", ")"),
    ],
)
def test_nesting_up_to_the_limit_is_read(opening, closing):
    circuit = parse_circuit(module(f"assign y = {opening * 4900}b{closing * 4900};"))
    assert tables(circuit) == {"y": "00001111"}


def test_a_file_cut_off_anywhere_is_refused():
    text = module("assign y = b;").rstrip()
    for length in range(1, len(text)):
        with pytest.raises(InputError, match="line"):
            parse_circuit(text[:length], name="m.v")
