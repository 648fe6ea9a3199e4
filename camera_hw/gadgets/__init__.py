"""Gadget libraries, their contracts, and the search that finds new gadgets."""
