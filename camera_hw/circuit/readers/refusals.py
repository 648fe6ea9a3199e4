"""Causes of refusal that several formats share, each with its mend."""


def sequential(what: str) -> str:
    return (
        f"the circuit is sequential: it has {what}. Only combinational circuits can be read. Cut or unroll "
        "its latches and flip-flops first, for example with ABC's `comb` or `frames -F 4 -i`."
    )


def needs_yosys(cause: str, source: str) -> str:
    return (
        f"{cause} Convert the file to gates with Yosys: "
        f"yosys -p 'synth -flatten -auto-top; write_blif gates.blif' {source}"
    )
