"""Weights without the local field: extra atoms that end excited, and lower their neighbours' detunings."""
