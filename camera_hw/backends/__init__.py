"""Local runs of a program."""
