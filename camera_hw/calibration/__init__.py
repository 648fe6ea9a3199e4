"""Measure a device's errors: the programs to run, and the fit of a profile to any results."""
