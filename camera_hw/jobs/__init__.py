"""Braket submission and the durable job store."""
