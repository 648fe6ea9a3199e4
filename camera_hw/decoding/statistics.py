"""Intervals, the rate of luck, and what a witness costs."""

import math
import random
from collections.abc import Mapping

from camera_hw.circuit.netlist import Circuit, truth_columns
from camera_hw.decoding.result import Budget, Rate
from camera_hw.device.profile import Device

ALPHA = 0.05
BUDGET_CONFIDENCE = 0.99
EXHAUSTIVE_INPUTS = 16


def rate(hits: int, trials: int) -> Rate | None:
    """The Clopper-Pearson interval, which never covers less than it says. None without trials."""
    if not trials:
        return None
    if not hits:
        return Rate(value=0, low=0, high=-math.expm1(math.log(ALPHA) / trials))
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, ALPHA / 2)
    high = betaincinv(hits + 1, trials - hits, 1 - ALPHA / 2) if hits < trials else 1
    return Rate(value=hits / trials, low=float(low), high=float(high))


def random_rate(circuit: Circuit, pins: Mapping[str, int]) -> Rate | None:
    """How often uniformly random bits on the unpinned inputs meet the pins. Exact for few inputs."""
    free = [name for name in circuit.inputs if name not in pins]
    exhaustive = len(free) <= EXHAUSTIVE_INPUTS
    rows = 1 << min(len(free), EXHAUSTIVE_INPUTS)
    rng = random.Random(0)
    columns = truth_columns(len(free)) if exhaustive else [rng.getrandbits(rows) for _ in free]
    met = ones = (1 << rows) - 1
    lanes = {name: ones * bit for name, bit in pins.items()} | dict(zip(free, columns, strict=True))
    nets = circuit.simulate(lanes, ones)
    for name, bit in pins.items():
        met &= nets[name] if bit else ~nets[name]
    share = met.bit_count() / rows
    return Rate(value=share, low=share, high=share) if exhaustive else rate(met.bit_count(), rows)


def budget(lucky_shots: int, paid_shots: int, device: Device) -> Budget | None:
    """From the paid shots in which some copy gave a witness. None if none did."""
    chance = rate(lucky_shots, paid_shots)
    if not chance or not lucky_shots:
        return None
    likely, high = (_shots_needed(share) for share in (chance.value, chance.low))
    return Budget(
        shots=likely, cost_usd=device.cost(likely), shots_high=high, cost_usd_high=device.cost(high)
    )


def _shots_needed(chance: float) -> int:
    if chance >= BUDGET_CONFIDENCE:
        return 1
    return math.ceil(math.log1p(-BUDGET_CONFIDENCE) / math.log1p(-chance) - 1e-9)
