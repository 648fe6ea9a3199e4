"""Boolean circuits: the netlist, its builder, miters, examples and file readers."""
