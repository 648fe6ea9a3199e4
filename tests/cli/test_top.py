"""--top, and Yosys's JSON beside our own, on the command line."""

from pathlib import Path

import pytest

TWO = """module spec(input a, b, output y); assign y = a & b; endmodule
module fast(input a, b, output y); assign y = ~(~a | ~b); endmodule
module wrong(input a, b, output y); assign y = a | b; endmodule"""


@pytest.mark.parametrize(
    "command",
    [
        "solve two.v",
        "equiv two.v two.v",
        "compile two.v -o out.json",
        "program two.v -o out.json",
        "tune two.v -o out.toml",
        "sweep two.v -o out.json --vary rabi=1",
    ],
)
def test_every_command_that_reads_a_circuit_takes_top(camera, command):
    Path("two.v").write_text(TWO)
    outcome = camera(command, "--top", "absent")
    assert outcome.status == 2
    assert "no module 'absent'" in outcome.err


def test_equiv_takes_a_top_for_each_side(camera):
    Path("two.v").write_text(TWO)
    assert camera("equiv two.v two.v --backend exact --json --top spec,fast").json["equivalent"] is True
    assert camera("equiv two.v two.v --backend exact --json --top spec,wrong").json["equivalent"] is False


def test_a_yosys_netlist_is_not_taken_for_a_layout(camera):
    netlist = Path(__file__).parents[1] / "circuit" / "everyday_verilog" / "yosys-sum.json"
    assert camera("solve --backend exact --json --pin total[2]=1", str(netlist)).json["verdict"] == "sat"


def test_a_behavioural_design_is_solved(camera):
    design = Path(__file__).parents[1] / "circuit" / "everyday_verilog" / "break.sv"
    outcome = camera("solve --shots 200 --seed 1 --json", str(design))
    assert outcome.status == 0
    (witness,) = outcome.json["witnesses"]
    assert witness["inputs"] == {"a[0]": 0, "a[1]": 1}
