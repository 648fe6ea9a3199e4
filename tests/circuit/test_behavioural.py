"""Behavioural Verilog means what a simulator makes of it, or is refused."""

import random
import shutil
import subprocess
import sys

import pytest

from camera_hw.circuit.draft import Ceiling, reading_up_to
from camera_hw.circuit.readers.read import parse_circuit, read_circuit
from camera_hw.circuit.readers.yosys import process
from camera_hw.errors import CameraWarning, InputError
from tests.circuit import icarus
from tests.circuit.random_verilog import batch
from tests.circuit.tables import table_of, tables
from tests.circuit.test_yosys import check_models

pytestmark = pytest.mark.filterwarnings("ignore:Yosys compiles itself")


def module(body):
    return f"module m(input [2:0] k, input [3:0] a, output logic [3:0] y);\n{body}\nendmodule\n"


def check(text, function):
    def bit(place):
        return table_of(lambda *bits: function(number(bits[:3]), number(bits[3:])) >> place, 7)

    assert tables(parse_circuit(text)) == {f"y[{place}]": bit(place) for place in range(4)}


def number(bits):
    return sum(bit << place for place, bit in enumerate(bits))


def lowest(a):
    return (a & -a).bit_length() - 1 if a else 4


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is not installed")
def test_random_designs_agree_with_icarus(loaded):
    verdicts = {}
    for seed in range(100, 136):
        design = icarus.design(seed)
        if expected := icarus.simulate(design):
            verdicts[seed] = icarus.verdict(design, expected)
    others = {seed: verdict for seed, verdict in verdicts.items() if verdict != "right"}
    assert all(verdict.startswith("refused: an x") for verdict in others.values()), others
    assert len(verdicts) - len(others) >= 24


SUB = "endmodule module sub(input [3:0] p, output [3:0] q); assign q = p + 1;"


@pytest.mark.parametrize(
    ("body", "function"),
    [
        # A write past an end does nothing, in each dimension.
        ("logic [1:0][1:0] t; always @* begin t = 0; t[0][k] = 1; y = t; end", lambda k, a: 1 << k & 3),
        ("logic [5:2] t; always @* begin t = 0; t[k +: 2] = 3; y = t; end", lambda k, a: 3 << k >> 2),
        (
            "reg [3:0] t [1:2][0:2]; always @* begin t[2][0] = 5; t[1][k] = a; y = t[2][0]; end",
            lambda k, a: 5,
        ),
        (
            "wire [3:0] t [2:3] = '{a, ~a}; assign y = k / 2 == 1 ? t[k] : 0;",
            lambda k, a: {2: a, 3: ~a}.get(k, 0),
        ),
        (
            '(* rom_style = "block" *) reg [3:0] t [0:1]; initial begin t[0] <= 6; t[1] <= 1 <= 2; end '
            "assign y = t[k[0]];",
            lambda k, a: (6, 1)[k & 1],
        ),
        ("integer i; always @* begin i = 0; while (i < 4 && !a[i]) i++; y = i; end", lambda k, a: lowest(a)),
        (
            "function int f(int v); for (int i = 0; i < 4; i++) if (v[i]) return i; return 4; endfunction "
            "assign y = f(a);",
            lambda k, a: lowest(a),
        ),
        ("always @* begin y = 1; repeat (k) repeat (2) y = y + a; end", lambda k, a: 1 + 2 * k * a),
        (
            "integer i; reg [3:0] t; always @* for (i = 0; i < 4; i++) t[i] = !a[i]; "
            "always @* for (i = 0; i < 4; i++) y[i] = t[i] ^ k[0];",
            lambda k, a: a if k & 1 else ~a,
        ),
        (
            "always @* begin y = 0; for (int i = 0; i < 700; i++) if (a * 50 == i) y = i / 50; end",
            lambda k, a: a * (a < 14),
        ),
        ("always @* casez (k) {a[0], 2'b??}: y = 1; default: y = 0; endcase", lambda k, a: k >> 2 == a & 1),
        (
            "function integer log(input integer v); for (log = 0; v > 1; log++) v = v / 2; endfunction\n"
            "reg [log(16) - 1:0] t [0:1199]; initial for (int i = 0; i < 1200; i++) t[i] = i; "
            "assign y = t[a + 999];",
            lambda k, a: a + 999,
        ),
        ("always_comb case (k[0]) 0: y = a; 1: y = 3; endcase", lambda k, a: 3 if k & 1 else a),
        (
            "always @* unique case (1'b1) k[0]: y = 1; k[1]: y = 2; default: y = a; endcase",
            lambda k, a: (a, 1, 2, 1)[k & 3],
        ),
        ("wire [3:0] b = {a[3], b[3:1] ^ a[2:0]}; assign y = +b;", lambda k, a: a ^ a >> 1 ^ a >> 2 ^ a >> 3),
        ("assign y = $signed(a | 4'd1) ** -1;", lambda k, a: {1: 1, 15: -1}.get(a | 1, 0)),
        ("supply1 [1:0] v; supply0 g, h; assign y = a + v + h;", lambda k, a: a + 3),
        (f"sub u(.p(a), .q(y),); {SUB}", lambda k, a: a + 1),
        (
            r"\$_MUX_ g(.A(a[0]), .B(a[1]), .S(k[0]), .Y(y[0])); assign y[3:1] = -1;",
            lambda k, a: 14 | a >> k % 2,
        ),
        # An index is not cut to 32 bits.
        ("longint i; always @* begin i = 64'h100000001; y = a; y[i] = 0; y[i -: 2] = 0; end", lambda k, a: a),
        (
            "always @* for (longint i = 0; i < 4; i++) y[i] = a[3 - i +: 1];",
            lambda k, a: int(f"{a:04b}"[::-1], 2),
        ),
        ("wire [7:0] t = a; assign y = t[k[1:0] + 2'd1 +: 4];", lambda k, a: a >> (k + 1) % 4),
        (
            "task order; inout [3:0] p, q; if (p > q) {p, q} = {q, p}; endtask reg [3:0] t; "
            "always @* begin y = a; t = k; order(y, t); t = 5; if (k[0]) order(t, y); else y++; end",
            lambda k, a: max(min(a, k), 5) if k & 1 else min(a, k) + 1,
        ),
        (
            "task add(input [3:0] p, inout [3:0] q); q += p; endtask : add reg [3:0] t; "
            "always @* begin t = a; add({k[0], k[1]}, t); end always @* begin y = 1; add(t, y); end",
            lambda k, a: 1 + a + (0, 2, 1, 3)[k & 3],
        ),
        # These look like gates, and must not fool the built-in reader.
        ("parameter signed B = 2'b11; assign y = B;", lambda k, a: 15),
        ("parameter unsigned B = 2'sb11; assign y = B;", lambda k, a: 3),
        ("wire [1:-2] t = a; assign y = t[-1];", lambda k, a: a >> 1 & 1),
        (f"sub u(~a, ); assign y = u.p; {SUB.replace('p + 1', 'p')}", lambda k, a: ~a),
    ],
)
def test_designs_mean_what_the_standard_says(body, function, loaded):
    check(module(body), function)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("wire [1:0][1:0] t = a; assign y = t[0][k[1:0]];", "x or z"),
        ("wire [3:0] t [1:7]; for (genvar i = 1; i < 8; i++) assign t[i] = a; assign y = t[k];", "x or z"),
        ("assign y = a[k[1:0] +: 2];", r"x or z reaches output 'y\[1\]'.* k\[0\]=1 k\[1\]=1"),
        ("assign y = 1 & a[k[1:0] +: 2] + 1;", "x or z"),  # one x spoils a whole sum
        ("wire t = a[k]; assign y = t ^ t;", "x or z"),
        ("always @* case (k) {a[0], 2'b??}: y = 1; default: y = 0; endcase", "x or z"),
        ("always @* casez (k) {a[0], 2'bxx}: y = 1; default: y = 0; endcase", "x or z"),
        ("reg [1:0] i; always @* begin i = 2'b0x; y = a[i +: 2]; end", "x or z"),
        ("reg i; always @* begin i = 1'bz; y = a[i -: 1]; end", "x or z"),
        ("assign y = a[64'h100000001];", "far out of range"),
        ("reg [39:0] i; always @* begin i = 40'h100000001; y = k + a[i]; end", "x or z"),
        ("task automatic t(ref logic [3:0] q); q++; endtask always @* begin y = a; t(y); end", "`ref`"),
        ("task t(inout [3:0] q); q++; endtask always @* begin y = a; t(.q(y)); end", "cannot read"),
        ("always_comb if (k[0]) y = a;", "latch"),
        ("wire [3:0] t; assign y = t + a;", r"'t\[\d\]' is undriven"),
        ("wire [3:0] t = 1; assign t = a + 1, y = t;", "driven twice"),
        (f"sub u(a, tt); wire [3:0] t; assign y = t; {SUB}", "'tt' is not declared"),
        (f"sub #(.M(3)) u(a, y); {SUB}", "'M' does not exist"),
        ("always @* begin : b y = 0; if (k) disable b; y = a; end", "'disable b'.*`break`"),
        ("always @* begin y = a; while (y > k) y = y - k; end", "limit of 1,000 steps"),
        ("reg [3:0] t, u; initial begin t <= 1; u <= t; end assign y = u;", "non-blocking"),
    ],
)
def test_doubtful_designs_are_refused(body, cause, loaded):
    with pytest.raises(InputError, match=f"^m.v, line 2: .*{cause}"):
        parse_circuit(module(body), name="m.v")


@pytest.mark.parametrize(
    ("body", "function"),
    [
        ("always @* begin y = a; y[5] = 1; end", lambda k, a: a),
        (f"sub u(k, y); {SUB}", lambda k, a: k + 1),
        ("assign y = a + 2'd7;", lambda k, a: a + 3),
        ("assign y = a ^ 2'd7;", lambda k, a: a ^ 3),
    ],
)
def test_what_the_standard_cuts_or_pads_is_read_with_a_warning(body, function, loaded):
    with pytest.warns(CameraWarning, match="line 2"):
        check(module(body), function)


def test_faults_in_unused_modules_do_not_count(loaded):
    unused = """module bench(output reg done); m dut(k, a, y); absent u(typo);
          `ifndef STEP
            `define STEP \\
              3 // outlives the module
          `endif
          initial begin #5 $display("%d", y); wait (y) done = 1; end
        endmodule
        `define USE sub u(a, t);
        """
    text = unused + module(f"wire [3:0] t; `USE assign y = t + `STEP; {SUB}")
    assert tables(parse_circuit(text, top="m")) == tables(parse_circuit(module("assign y = a + 4;")))
    with pytest.raises(InputError, match=r"line 10: .*'pp'"):
        parse_circuit(text.replace("p + 1", "pp + 1"), top="m")


def test_escaped_names_may_hold_any_letter(loaded):
    text = r"module m(input [1:0] \größe , \&#246; , output \φ ); assign \φ = \größe > \&#246; ; endmodule"
    circuit = parse_circuit(text)
    assert circuit.inputs == ("größe[0]", "größe[1]", "&#246;[0]", "&#246;[1]")
    assert tables(circuit) == {"φ": table_of(lambda *bits: number(bits[:2]) > number(bits[2:]), 4)}


@pytest.mark.parametrize("ends", ["0:3", "3:0"])
def test_a_table_takes_the_start_of_a_longer_file(ends, tmp_path, loaded):
    (tmp_path / "t.hex").write_text("1 // one\n2\n3\n4\n5\n6\n")
    body = f'reg [3:0] t [{ends}]; initial $readmemh("t.hex", t); assign y = t[k[1:0]];'
    (tmp_path / "m.v").write_text(module(body))
    assert tables(read_circuit(tmp_path / "m.v")) == tables(parse_circuit(module("assign y = k[1:0] + 1;")))


def test_ports_keep_their_ranges_under_a_type_s_name(loaded):
    text = """typedef logic [2:1] pair; typedef logic [0:0] one;
        module m(input pair z, input one a, output pair y); assign y = z + a; endmodule"""
    circuit = parse_circuit(text)
    assert (circuit.inputs, circuit.outputs) == (("z[1]", "z[2]", "a[0]"), ("y[1]", "y[2]"))
    assert parse_circuit("module m(input bit, output y); assign y = -bit; endmodule").inputs == ("bit",)
    with pytest.raises(InputError, match="'u' of the top module is not a bit or a vector"):
        parse_circuit("module m(input u [0:1], output y); assign y = u[0]; endmodule")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("wire [63:0] t = {16{a}} * {k, {15{a}}} * {21{k}}; assign y = t[63:60];", "too many"),
        ("always @* begin y = a; for (int i = 0; i < 300; i++) y = y * 3 + k; end", "too many"),
        ("always @* begin y = a; for (int i = 0; i < 9999; i++) y = y + k; end", "limit of 333 steps"),
        ("reg [3:0] t [0:9999]; assign y = t[a];", "'t' has 40,000 bits"),
    ],
)
def test_a_design_past_the_ceiling_is_given_up(body, cause, loaded):
    with reading_up_to(Ceiling(500, 100, "too many", "")), pytest.raises(InputError, match=cause):
        parse_circuit(module(body))


def test_only_what_the_outputs_need_counts_against_the_ceiling(loaded):
    with reading_up_to(Ceiling(500, 100, "too many", "")):
        check(module("wire [255:0] t = {64{a}} * {85{k}}; assign y = t;"), lambda k, a: a * (k * 9))


@pytest.mark.filterwarnings("ignore:.*vector literal")
@pytest.mark.parametrize(
    "passes", ["", "opt; wreduce", "alumacc; techmap -max_iter 1 t:$alu", "flatten; bufnorm -update"]
)
def test_json_netlists_of_words_match_their_models(passes, loaded):
    text, designs = batch(random.Random(len(passes)), 25, behavioural=True)
    script = f"read_verilog m.v; hierarchy; proc; {passes}\nwrite_json m.json"
    check_models(
        parse_circuit(process.run(script, {"m.v": text.encode()}, "m.v").written["m.json"], top="all"),
        designs,
    )


def test_a_read_past_the_end_of_a_memory_in_json_is_an_x(loaded):
    text = module("reg [3:0] t [0:2]; initial begin t[0] = 1; t[1] = 2; t[2] = 7; end assign y = t[INDEX];")

    def netlist(index):
        files = {"m.v": text.replace("INDEX", index).encode()}
        return process.run("read_verilog -sv m.v; proc; write_json m.json", files, "m.v").written["m.json"]

    check(netlist("k % 3"), lambda k, a: (1, 2, 7)[k % 3])
    with pytest.raises(InputError, match="x or z"):
        parse_circuit(netlist("{k[2], 1'b0, k[0]}"))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's cap on addresses")
def test_a_cap_on_memory_is_named(tmp_path):
    (tmp_path / "m.v").write_text(module("assign y = a + k;"))
    command = [
        "sh",
        "-c",
        'ulimit -v 3000000; exec "$0" -m camera_hw solve "$1"',
        sys.executable,
        tmp_path / "m.v",
    ]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "could not get its memory: this process is capped at 2.9 GiB" in ended.stderr
    assert "Traceback" not in ended.stderr
