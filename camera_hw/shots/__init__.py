"""Measured bits, and readers for the files that hold them."""
