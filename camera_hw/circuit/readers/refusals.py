"""Causes of refusal that several formats share, each with its mend."""

import shlex

from camera_hw.circuit.draft import quoted, refusal


def sequential(what: str) -> str:
    return (
        f"the circuit is sequential: it has {what}. Only combinational circuits can be read. Cut or unroll "
        "its latches and flip-flops first, for example with ABC's `comb` or `frames -F 4 -i`."
    )


def needs_yosys(cause: str, source: str) -> str:
    return (
        f"{cause} Convert the file to gates with Yosys: "
        f"yosys -p 'synth -flatten -auto-top; write_blif gates.blif' {shlex.quote(source)}"
    )


def check_decoded(names: str, source: str, line: int) -> None:
    """All undecodable bytes read as U+FFFD, so two different names that hold them could pass for one."""
    if "\ufffd" in names:
        raise refusal(source, line, f"{quoted(names)} is not valid UTF-8. Save the file as UTF-8.")
