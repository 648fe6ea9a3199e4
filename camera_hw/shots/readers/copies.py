"""A register that Bloqade's `parallelize` filled with copies of our program, as one tiled program."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from camera_hw.program.bare import AnyProgram
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.model import Program
from camera_hw.program.tiling import MAX_RESIDUAL, residual
from camera_hw.shots.model import Shots
from camera_hw.shots.readers.echo import difference

_APART = Decimal(100)  # µm, between copies whose places are not known


def in_order(ran: Hamiltonian, sites: Sequence[int]) -> Hamiltonian:
    return replace(
        ran,
        sites=tuple(ran.sites[k] for k in sites),
        filling=tuple(ran.filling[k] for k in sites),
        pattern=ran.pattern and tuple(ran.pattern[k] for k in sites),
    )


def copy_difference(ran: Hamiltonian, program: AnyProgram) -> str | None:
    """As `difference`, but `ran` may list shifted copies of a circuit's program, one after the other."""
    given = program.hamiltonian
    size = len(given.sites)
    if not isinstance(program, Program) or len(ran.sites) % size or len(ran.sites) == size:
        return difference(ran, given)
    for first in range(0, len(ran.sites), size):
        copy = in_order(ran, range(first, first + size))
        dx, dy = (ours - theirs for ours, theirs in zip(given.sites[0], copy.sites[0], strict=True))
        if found := difference(replace(copy, sites=tuple((x + dx, y + dy) for x, y in copy.sites)), given):
            return f"it has {len(ran.sites)} sites, not {size}, and taken as copies, {found}"
    return None


def as_run(ran: Hamiltonian, program: AnyProgram) -> tuple[AnyProgram, list[str]]:
    """`program` with as many copies as ran, and notes on them. `copy_difference` must have found none."""
    if not isinstance(program, Program) or len(ran.sites) == len(program.site_atoms):
        return program, []
    tiled = _tiled(program, ran)
    notes = [f"The register holds {tiled.copies} copies of the program, which are decoded one by one."]
    if (shift := residual(ran.positions, program.sites_per_copy, program.device.c6)) > MAX_RESIDUAL:
        notes.append(f"The copies are close enough to shift each other's atoms by up to {shift:.2g} rad/µs.")
    return tiled, notes


def _tiled(program: Program, ran: Hamiltonian) -> Program:
    times = len(ran.sites) // len(program.site_atoms)
    copies = {"site_atoms": program.site_atoms * times, "copies": program.copies * times}
    return program.model_copy(update=copies | {"ahs": ran.to_ahs()})


def regrouped(shots: Shots, clusters: list[str]) -> Shots:
    """Bloqade's report has a row for each copy in each shot. Join those that were paid for together."""
    times = len(set(clusters))
    if times == 1:
        return shots
    program = shots.program
    if not program or clusters != clusters[:times] * (len(shots.rydberg) // times):
        note = f"Each row is one of {times} copies and is counted as a shot, so fewer shots were paid for."
        return shots.model_copy(update={"notes": (*shots.notes, note)})
    single = program.hamiltonian
    step = max(x for x, _ in single.sites) - min(x for x, _ in single.sites) + _APART
    sites = tuple((x + copy * step, y) for copy in range(times) for x, y in single.sites)
    ran = replace(single, sites=sites, filling=single.filling * times, pattern=single.pattern * times)

    def joined(bits: Sequence[str]) -> tuple[str, ...]:
        return tuple("".join(bits[first : first + times]) for first in range(0, len(bits), times))

    note = (
        f"The {times} copies are decoded one by one. Their places are not known, so they are drawn in a row."
    )
    return shots.model_copy(
        update={
            "program": _tiled(program, ran).model_copy(update={"checked": False}),
            "filling": shots.filling * times,
            "rydberg": joined(shots.rydberg),
            "present": shots.present and joined(shots.present),
            "notes": (*shots.notes, note),
        }
    )
