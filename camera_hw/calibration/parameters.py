"""The noise figures that a fit may move, and how far each is trusted before any data."""

import math
from typing import Literal, NamedTuple


class Parameter(NamedTuple):
    """The fit works on the figure raised to `power`, or on its logarithm for 0: shots follow a variance or a
    rate far more linearly than an RMS or a time. `doubt`, `step`, `low` and `high` are on that scale.

    `kind` decides how its slope is taken.
    `scatter` names the site-to-site error that a mean over a few sites cannot average away.
    """

    acts_on: Literal["atoms", "pairs", "local"]
    kind: Literal["readout", "steady", "gaussian", "colour", "jumps"]
    doubt: float
    step: float
    power: int = 1
    low: float = 0
    high: float = math.inf
    unit: str = ""
    scatter: str | None = None

    def scaled(self, figure: float) -> float:
        return figure**self.power if self.power else math.log(figure)

    def figure(self, scaled: float) -> float:
        return scaled ** (1 / self.power) if self.power else math.exp(scaled)

    def uncertainty(self, scaled: float, error: float) -> float:
        """Half the range of the figure over one standard error to each side, or all of it at a bound."""
        centre, top = self.figure(scaled), self.figure(scaled + error)
        return top - centre if scaled - error < self.low else (top - self.figure(scaled - error)) / 2


_MEMORIES = math.log(0.1001), math.log(600)

# fmt: off
PARAMETERS = {
    "ground_detection_error": Parameter("atoms", "readout", 0.05, 0.002, high=0.5),
    "rydberg_detection_error": Parameter("atoms", "readout", 0.1, 0.002, high=0.5),
    "untrapped_loss": Parameter("atoms", "readout", 0.0015, 0.0005, high=0.1, unit="per µs"),
    "ground_preparation_error": Parameter("atoms", "readout", 0.01, 0.002, high=0.1),
    "thermal_position_error": Parameter("pairs", "gaussian", 0.04, 0.01, power=2, high=1, unit="µm"),
    "rabi_global_error": Parameter("atoms", "gaussian", 0.03**2, 0.01**2, power=2, high=0.09),
    "rabi_inhomogeneity": Parameter("atoms", "gaussian", 0.03**2, 0.01**2, power=2, high=0.09),
    "detuning_error": Parameter("atoms", "gaussian", 1, 0.1, power=2, high=100, unit="rad/µs"),
    "detuning_inhomogeneity": Parameter("atoms", "gaussian", 1, 0.1, power=2, high=100, unit="rad/µs"),
    "dephasing_correlation_time": Parameter("atoms", "colour", 1.5, 0.4, 0, *_MEMORIES, "µs"),
    "laser_dephasing": Parameter("atoms", "gaussian", 0.1, 0.03, high=10, unit="per µs"),
    "atom_dephasing": Parameter("atoms", "gaussian", 0.1, 0.02, high=10, unit="per µs"),
    "laser_correlation_time": Parameter("atoms", "colour", 1.5, 0.3, 0, math.log(0.01), math.log(100), "µs"),
    "rabi_gain": Parameter("atoms", "steady", 0.1, 0.004, low=0.5, high=2, scatter="rabi_inhomogeneity"),
    "detuning_offset": Parameter("atoms", "steady", 3, 0.1, 1, -50, 50, "rad/µs", "detuning_inhomogeneity"),
    "local_gain": Parameter("local", "steady", 0.3, 0.04, low=0.3, high=3, scatter="local_coefficient_error"),
    "local_offset": Parameter("local", "steady", 5, 0.8, 1, -50, 50, "rad/µs", "local_spread"),
    "local_leak": Parameter("local", "jumps", 0.15, 0.05, high=5, unit="per µs"),
    "local_dephasing": Parameter("local", "gaussian", 0.4, 0.15, high=10, unit="per µs"),
    "local_spread": Parameter("local", "gaussian", 12, 3, power=2, high=400, unit="rad/µs"),
}
# fmt: on
# The figures that make up the noise whose colour each correlation time sets.
COLOURED = {
    "dephasing_correlation_time": {"t2_echo", "t2_rabi"},
    "laser_correlation_time": {"laser_dephasing", "atom_dephasing"},
}
LOADING = "filling_error"  # counted, not fitted
NAMES = (LOADING, *PARAMETERS)

# How far Aquila's calibration moves from one batch of tasks to the next, as its real results show.
DRIFT = {"detuning_offset": 1.0, "rabi_gain": 0.03}
