"""A fit's picture: what was measured against what the fitted profile predicts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from camera_hw.calibration.fit import Comparison, Fit
from camera_hw.report.style import BLUE, GREEN, PALE, VERMILION, Picture, key, set_axes, set_legend, set_title

_KINDS = (
    ("density of a site", "o", BLUE),
    ("independent share", "s", VERMILION),
    ("share of largest independent sets", "^", GREEN),
)


def fit_figure(found: Fit, ax: Axes | None = None) -> Figure:
    ax = ax or Picture(figsize=(4.8, 5.4), layout="constrained").subplots()
    draw_comparisons(ax, found.comparisons)
    data = found.device.fit.data if found.device.fit else ""
    error = f"Densities differ by {found.density_error:.3f} RMS, on the fit's own data"
    set_title(ax, f"{found.device.name}: {data}", error, rehearsal=False)
    return ax.figure.figure


def draw_comparisons(ax: Axes, comparisons: Sequence[Comparison]) -> None:
    """Bars are one standard error of the shots."""
    points: list[list[tuple[float, float, int]]] = [[] for _ in _KINDS]
    for each in comparisons:
        for k, (measured, predicted) in enumerate(zip(each.measured, each.predicted, strict=True)):
            points[max(0, k - each.sites + 1)].append((predicted, measured, each.samples))
    ax.axline((0, 0), slope=1, color=PALE, linewidth=1)
    keys = []
    for (label, marker, colour), found in zip(_KINDS, points, strict=True):
        # A crowd of densities must not hide the shares.
        size, alpha = (5, 0.75) if len(found) < 60 else (3.5, 0.8) if len(found) < 500 else (2, 0.25)
        if found:
            x, y, samples = np.array(found).T
            errors = np.sqrt(y * (1 - y) / samples)
            ax.errorbar(x, y, errors, fmt=marker, color=colour, ms=size, mew=0, elinewidth=0.6, alpha=alpha)
            keys.append(key(label, marker, colour, colour, 5))
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    set_axes(ax, "Predicted", "Measured")
    set_legend(ax, keys, columns=2, drop=32)
