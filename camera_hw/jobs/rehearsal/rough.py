"""Where the rehearsal's shots stop being a fair sample of the noise, and how they then say so."""

from camera_hw.backends.clusters import clusters
from camera_hw.program.tiling import MAX_RESIDUAL
from camera_hw.shots.model import Shots

QUICK_ATOMS = 22  # above this, all the shots of a task share one realisation of the noise


def marked_if_rough(shots: Shots) -> Shots:
    """A task's shots, with a note and their shared realisation, which widens the intervals."""
    program = shots.program or shots.bare
    if not shots.rehearsal or not program or program.sites_per_copy <= QUICK_ATOMS:
        return shots
    parts = clusters(program.hamiltonian, program.device.c6, MAX_RESIDUAL)
    if max(map(len, parts), default=0) <= QUICK_ATOMS:
        return shots
    note = (
        f"Above {QUICK_ATOMS} atoms a rehearsal is rough: a task's shots share one draw of the noise, so its "
        "rates and costs may be far off. To predict them, use `run --noise`."
    )
    samples = len(shots.rydberg) * program.copies
    return shots.model_copy(update={"realisation": (0,) * samples, "notes": (note, *shots.notes)})
