"""Query to program: pitch, detunings, rounding, validation, tiling and Braket IR."""
