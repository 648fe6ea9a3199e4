"""The names and defaults of the backends' options. Cheap to import."""

from typing import Literal, get_args

Backend = Literal["emulator", "bloqade", "braket-local", "mps"]
Accuracy = Literal["fast", "standard", "high"]

BACKENDS: tuple[str, ...] = get_args(Backend)
ACCURACIES: tuple[str, ...] = get_args(Accuracy)
AUTO = "auto"  # in place of a backend's name: the one that suits the register
MAX_SHOTS = 1_000_000

USE_MPS = "Use --backend mps, which takes any size."
