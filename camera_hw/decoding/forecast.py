"""Where a real run's rate should fall, given an emulated one and how far real runs have strayed before."""

from bisect import bisect_left

import numpy as np

from camera_hw.decoding.result import Rate
from camera_hw.decoding.statistics import Sharing

CONFIDENCE = 0.9
_QUANTILES = (np.arange(40) + 0.5) / 40


def forecast(share: float, trials: int, shared: Sharing, error: float, samples: int | None = None) -> Rate:
    """The 90% interval of a real run of as many `samples` as there were `trials`, or of any other number.

    It holds the emulation's own sampling error, the relative `error` of the mean number of faults in a shot,
    which is -log of the rate, and the real run's sampling error.
    """
    from scipy.special import bdtr, betaincinv, ndtri

    worth, count = trials * shared.worth, samples or trials
    emulated = betaincinv(share * worth + 0.5, (1 - share) * worth + 0.5, _QUANTILES)
    real = emulated[:, None] ** np.exp(error * ndtri(_QUANTILES))
    low, high = (
        bisect_left(range(count), tail, key=lambda hits: bdtr(hits, count, real).mean()) / count
        for tail in ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
    )
    return Rate(value=share, low=min(low, share), high=max(high, share))
