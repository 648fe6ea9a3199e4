"""Gate-level Verilog: tokens, then expressions and modules as written, then their bits and wiring."""
