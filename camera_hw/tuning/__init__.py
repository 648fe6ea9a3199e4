"""Pulse optimisation and parameter sweeps."""
