"""Figure 2's medians, quadratic fits and ratios beside the paper's, as a table and as a picture."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.figure2_counts import GATES, Counts, case_for
from camera_hw.support.files import write_atomic

NAMES = {"cnf": "CNF route", "paper": "The paper's gadgets", "default": "Our defaults"}
PAPER_FITS = {"cnf": (51.1, 0.94), "paper": (2.29, 0.96)}  # c and R², from "Resource Comparison"
PAPER_RATIO = "22.4 ± 1.8"

Atoms = dict[int, list[int]]  # for each seed, the atoms at each gate count


def finished(counts: Counts, routes: Sequence[str], circuits: int, effort: float) -> dict[str, Atoms]:
    """For each route that has any, the seeds that are done at every gate count."""
    found: dict[str, Atoms] = {}
    for route in routes:
        for seed in range(circuits):
            cases = [case_for(route, effort, gates, seed) for gates in GATES]
            if all(case in counts for case in cases):
                found.setdefault(route, {})[seed] = [counts[case] for case in cases]
    return found


def medians(atoms: Atoms, seeds: Iterable[int] | None = None) -> np.ndarray:
    return np.median([atoms[seed] for seed in (atoms if seeds is None else seeds)], axis=0)


def quadratic_fit(middle: np.ndarray) -> tuple[float, float]:
    """The least-squares c of c·g² through the medians, and R² about their mean."""
    squares = np.array(GATES) ** 2
    c = squares @ middle / (squares @ squares)
    spread = np.sum((middle - middle.mean()) ** 2)
    return c, 1 - np.sum((middle - c * squares) ** 2) / spread if spread else np.nan


def ratio(cnf: Atoms, gadgets: Atoms) -> str:
    """Mean ± s.d. over the gate counts of the ratio of medians, on the circuits that both routes have."""
    if not (seeds := sorted(cnf.keys() & gadgets.keys())):
        return ""
    if not (below := medians(gadgets, seeds)).all():
        return "none: a median is 0"
    ratios = medians(cnf, seeds) / below
    return f"{ratios.mean():.1f} ± {ratios.std(ddof=1):.1f}"


def table(found: dict[str, Atoms]) -> str:
    rows = [["Route", "Circuits", *(f"g = {g}" for g in GATES), "c (R²)", "Paper", "CNF ÷ route", "Paper"]]
    rows.append(["---"] * len(rows[0]))
    for route, atoms in found.items():
        middle = medians(atoms)
        fits = [quadratic_fit(middle), PAPER_FITS.get(route)]
        row = [NAMES[route], str(len(atoms)), *(f"{median:g}" for median in middle)]
        row += [f"{fit[0]:.3g} ({fit[1]:.2f})" if fit else "" for fit in fits]
        row += ["", ""] if route == "cnf" else [ratio(found.get("cnf", {}), atoms), PAPER_RATIO]
        rows.append(row)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def simplified_away(found: dict[str, Atoms]) -> str:
    """Random circuits are redundant, which flatters a route that simplifies. This says by how much."""
    if "default" not in found:
        return ""
    atoms = np.array(list(found["default"].values()))
    lines = [
        f"Under our defaults, {hit.sum()} of {hit.size} circuits {what} "
        f"({', '.join(map(str, hit.sum(axis=0)))} for {GATES[0]} to {GATES[-1]} gates)."
        for what, hit in (
            ("simplify to a constant, with 0 atoms", atoms == 0),
            ("take 1 to 3 atoms", (atoms > 0) & (atoms <= 3)),
        )
    ]
    return "\n".join(lines)


def draw(found: dict[str, Atoms], path: Path) -> None:
    """The axis is logarithmic, or the gadget routes would lie flat. It turns linear below 1, to hold 0."""
    from matplotlib.lines import Line2D
    from matplotlib.ticker import StrMethodFormatter

    from camera_hw.report import style

    looks = {"cnf": (style.VERMILION, "s"), "paper": (style.BLUE, "o"), "default": (style.GREEN, "D")}
    figure = style.Picture(figsize=(5.2, 4.0), layout="constrained")
    ax = figure.subplots()
    g = np.linspace(GATES[0] - 0.2, GATES[-1] + 0.2)
    keys, lowest = [], np.inf
    for route, atoms in found.items():
        colour, marker = looks[route]
        low, middle, high = np.percentile(list(atoms.values()), [25, 50, 75], axis=0)
        c, lowest = quadratic_fit(middle)[0], min(lowest, low.min())
        ax.plot(g, c * g**2, color=colour, lw=1.1)
        ax.errorbar(GATES, middle, [middle - low, high - middle], fmt=marker, color=colour, ms=4, capsize=2.5)
        keys.append(style.key(f"{NAMES[route]}: {c:.3g} g²", marker, colour, colour, 5))
    for c, _ in PAPER_FITS.values():
        ax.plot(g, c * g**2, color=style.GREY, lw=1, ls="--", zorder=1)
    published = " and ".join(f"{c} g²" for c, _ in PAPER_FITS.values())
    keys.append(Line2D([], [], color=style.GREY, lw=1, ls="--", label=f"Published: {published}"))
    ax.set_yscale("symlog", linthresh=1, linscale=0.3, subs=range(2, 10))
    ax.set_ylim(bottom=0.6 * min(lowest, 15))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    sizes = " or ".join(map(str, sorted({len(atoms) for atoms in found.values()})))
    style.set_title(ax, f"Medians and quartiles of {sizes} random circuits", rehearsal=False)
    style.set_axes(ax, "Gates, g", "Atoms")
    style.set_legend(ax, keys, columns=2)
    write_atomic(path, style.render(figure, "png", dpi=130))
