"""AHS documents as other people's scripts write them: plain floats in SI, with their rounding dust."""


def field(times, values, scale=1e6, pattern="uniform"):
    series = {"times": [time * 1e-6 for time in times], "values": [value * scale for value in values]}
    return {"time_series": series, "pattern": pattern}


def document(sites=((0, 0), (5.5, 0), (3 * 5.5, 0)), filling=None, rabi=6, phase=None, pattern=None):
    """A pulse of 1 µs. The arguments are in µm, µs and rad/µs."""
    drive = {
        "amplitude": field([0, 0.1, 0.9, 1], [0, rabi, rabi, 0]),
        "phase": field(*phase or ([0, 1], [0, 0]), 1),
        "detuning": field([0, 1], [3, 3]),
    }
    local = [{"magnitude": field([0, 0.5, 1], [0, -9, 0], pattern=pattern)}] if pattern else []
    register = {"sites": [[x * 1e-6, y * 1e-6] for x, y in sites], "filling": filling or [1] * len(sites)}
    return {
        "braketSchemaHeader": {"name": "braket.ir.ahs.program", "version": "1"},
        "setup": {"ahs_register": register},
        "hamiltonian": {"drivingFields": [drive], "localDetuning": local},
    }
