"""Where Aquila's own properties allow more than the strictest published figures, which profiles hold.

We build within the strictest. Whatever somebody else built is judged as the device would judge it.
"""

from typing import Literal

AQUILA = "arn:aws:braket:us-east-1::device/qpu/quera/Aquila"

Figure = Literal[
    "limits.position_grid", "limits.rabi_slew", "limits.detuning_slew", "limits.net_detuning_max",
    "local.slew", "local.sites_max", "local.distance_min",
]  # fmt: skip

# The strictest figure, and the one that GetDevice stated in 2024. Stored profiles are known by the first.
STATED: dict[Figure, tuple[float, float | None]] = {
    "limits.position_grid": (0.1, 0.01),
    "limits.rabi_slew": (250.0, 400.0),
    "limits.detuning_slew": (2500.0, 6000.0),
    "limits.net_detuning_max": (125.0, None),
    "local.slew": (1256.6, 2500.0),
    "local.sites_max": (200, 256),
    "local.distance_min": (5.0, 4.0),
}
