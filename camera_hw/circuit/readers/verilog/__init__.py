"""Verilog. Gates go from tokens to modules as written, then to bits and wiring. The rest goes to Yosys."""
