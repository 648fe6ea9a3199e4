"""A program as the machine sees it: the register in µm, and the pulse."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, Rectangle

from camera_hw.program.margins import margins
from camera_hw.program.model import Program
from camera_hw.report.scene import Scene
from camera_hw.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LITERAL,
    NORMAL,
    PALE,
    SMALL,
    VERMILION,
    counted,
    key,
    set_axes,
    set_legend,
    set_title,
)  # fmt: skip


def draw_register(ax: Axes, scene: Scene) -> None:
    assert scene.program
    program, limits = scene.program, scene.program.device.limits
    positions, weights = program.hamiltonian.positions, _weights(program)
    keys: list[Artist] = []

    def discs(centres: np.ndarray, radius: float, **look: Any) -> None:
        ax.add_collection(PatchCollection([Circle(tuple(centre), radius) for centre in centres], **look))

    for weight, fill in ((1, "white"), (2, BLUE)):
        if weight in weights:
            discs(positions[weights == weight], 0.2 * program.pitch, fc=fill, ec=INK, lw=0.5, zorder=3)
            keys.append(key(f"weight {weight}", "o", fill, size=5))
    facts = f"pitch {program.pitch:g} µm"
    if radius := margins(program).blockade_radius:
        # At half the radius, two discs overlap exactly when their atoms blockade each other.
        discs(positions, radius / 2, fc=to_rgba(GREEN, 0.16), ec=to_rgba(GREEN, 0.5), lw=0.4)
        keys.append(key("half the blockade radius", "o", "#D6EFE8", GREEN, size=10))
        facts += f", blockade radius {radius:.1f} µm"
    area = Rectangle(tuple(positions.min(axis=0)), limits.width, limits.height, fill=False, ec=GREY, ls="--")
    area.set_label(f"device area, {limits.width:g} × {limits.height:g} µm")
    ax.add_patch(area)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    atoms = counted(program.sites_per_copy, "atom")
    atoms = f"{program.copies} copies of {atoms}" if program.copies > 1 else atoms
    waived = "" if program.checked else ", limits waived"
    set_title(ax, f"{atoms} on {program.device.name}{waived}", facts, rehearsal=scene.rehearsal)
    set_axes(ax, "x (µm)", "y (µm)")
    set_legend(ax, [*keys, area], columns=2)


def draw_pulse(ax: Axes, scene: Scene) -> None:
    assert scene.program
    program, hamiltonian = scene.program, scene.program.hamiltonian
    times, weights = hamiltonian.knots, _weights(program)
    net = hamiltonian.detunings(times)
    ax.axhline(0, color=PALE, lw=0.6)
    keys: list[Artist] = [*ax.plot(times, hamiltonian.rabi.at(times), color=VERMILION, lw=2.2, label="Ω")]
    for weight, colour, dashes in ((1, INK, "--"), (2, BLUE, "-")):
        if weight in weights:
            own = net[:, weights == weight]
            keys += ax.plot(
                times, own.mean(axis=1), dashes, color=colour, lw=1.3, label=f"Δ, weight {weight}"
            )
            ax.fill_between(times, own.min(axis=1), own.max(axis=1), color=colour, alpha=0.18, lw=0)
    ax.set_xlim(0, hamiltonian.duration)
    megahertz = ax.secondary_yaxis(
        "right", functions=(lambda w: np.divide(w, 2 * np.pi), lambda f: np.multiply(f, 2 * np.pi))
    )
    megahertz.set_ylabel("÷ 2π (MHz)", fontsize=NORMAL, **LITERAL)
    megahertz.tick_params(labelsize=SMALL)
    levels = "per-site detunings: mean and range" if program.detuning == "per-site" else "two-level detunings"
    waived = ", for emulation only" * bool(program.schedule.emulation_only)
    set_title(ax, f"{program.schedule.name} pulse{waived}", levels, rehearsal=scene.rehearsal)
    set_axes(ax, "time (µs)", "Ω and net Δ (rad/µs)")
    set_legend(ax, keys)


def _weights(program: Program) -> np.ndarray:
    return np.array([program.layout.atoms[atom].weight for atom in program.site_atoms])
