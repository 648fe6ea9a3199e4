"""One solve shared between threads: `kernels.advance` in stages, whose pieces touch different rows.

Each row meets the same operations in the same order, so no digit depends on the number of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from camera_hw.backends.emulator import kernels
from camera_hw.backends.emulator.wave import Wave
from camera_hw.support.progress import Advance
from camera_hw.support.workers import workers

Stage = list[Callable[[], None]]
_PIECES = 4
_ROWS_PER_THREAD = 20_000  # fewer take less time than handing them out


def run_shared(wave: Wave, stop: int, threads: int, advance: Advance) -> None:
    """`wave.run_to` on several threads, if the basis is large enough to gain from them."""
    threads = min(threads, len(wave.basis.rows) // _ROWS_PER_THREAD)
    if threads < 2:
        wave.run_to(stop, advance)
        return
    with workers(None, threads=threads) as pool:
        while wave.step < stop:
            for stage in _stages(wave, threads):
                for piece in [pool.submit(work) for work in stage]:
                    piece.result()
            wave.step += 1
            advance(1)


def _stages(wave: Wave, threads: int) -> Iterator[Stage]:
    """The wave's next step."""
    basis, state, phases, backwards = wave.basis, wave.state, wave.drift[0], wave.step % 2 == 1
    turns, sin, angles = wave.tables[0][wave.step], wave.tables[1][wave.step], wave.tables[2][wave.step // 2]

    def drive_lanes(start: int, stop: int) -> None:
        kernels.drive_lanes(
            state[2 * start : 2 * stop], phases[start:stop], basis.masks[start:stop], sin, backwards
        )

    def drive_rows(start: int, stop: int) -> None:
        pairs, atoms = basis.pairs[start:stop], basis.pair_atoms[start:stop]
        kernels.drive_rows(state, phases, basis.masks, pairs, atoms, sin, backwards)

    def hop(start: int, stop: int) -> None:
        kernels.hop(state, basis.hops, basis.batches[start:stop], angles)

    def begin(rows: tuple[int, int], pairs: tuple[int, int], batches: tuple[int, int]) -> None:
        kernels.drift_rows(state, wave.drift, turns, *rows)
        if backwards:
            hop(*batches)
        else:
            drive_lanes(*rows)
            drive_rows(*pairs)

    def finish(rows: tuple[int, int], pairs: tuple[int, int]) -> None:
        drive_rows(*pairs)
        drive_lanes(*rows)

    def divided(work: Callable[[int, int], None], bounds: Sequence[int]) -> Stage:
        """Some pieces for each thread, so that none waits long for the last."""
        cuts = np.linspace(0, len(bounds) - 1, _PIECES * threads + 1, dtype=int)
        return [partial(work, bounds[start], bounds[stop]) for start, stop in pairwise(cuts)]

    subtrees = list(zip(*map(pairwise, basis.subtrees.T.tolist()), strict=True))
    subtrees.sort(key=lambda subtree: subtree[0][0] - subtree[0][1])  # the small ones last
    yield [partial(begin, *subtree) for subtree in subtrees]
    if backwards:
        for start, stop in pairwise(basis.top_edges.tolist()):
            yield divided(hop, range(start, stop + 1))
    yield divided(drive_rows, basis.columns.tolist())
    if backwards:
        yield [partial(finish, rows, pairs) for rows, pairs, _ in subtrees]
