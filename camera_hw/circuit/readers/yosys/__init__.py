"""Yosys: running it, having it turn a design into gates, and reading the JSON netlists that it writes."""
