"""One cycle of the annealer: warm a valid layout, cool it, and keep the best state on the way."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from camera_hw.compiler.anneal import board as b
from camera_hw.compiler.anneal.catalogue import DEGREE, Catalogue
from camera_hw.compiler.anneal.draft import Draft, mount, snapshot
from camera_hw.compiler.anneal.moves import MAX_GROUP, run_moves
from camera_hw.compiler.anneal.placing import MAX_OFFERS
from camera_hw.compiler.anneal.room import Room, room_on

TAIL_PRICE = 0.02  # in atoms: enough to choose among layouts of one size, too little to buy an atom

_OUTSIDE_PRICE = 0.02, 1.5  # for each atom and each site beyond the window, at start and end
_LIGHT_PRICE = 1.0  # a light atom needs about one anchor, which is one more atom
_ERROR_PRICE = 3.0, 12.0  # for a light atom that no anchor reaches, at start and end
_STEPS = 20
_MARGIN = 12
_BATCH = 20_000  # moves between two looks at Ctrl-C
_STRIDE = 50  # moves between two looks at the room for anchors
_WATCHED_NODES = 100  # up to here, saving each new record costs next to nothing


class Cycle(NamedTuple):
    """The temperature, and the price of a node's distance from the centre, at start and end, in atoms."""

    moves: int
    temperature: tuple[float, float]
    pull: tuple[float, float]


class Score(NamedTuple):
    """Lower is better. `excess` is the number of rows and columns beyond the window.

    Where anchors need room, `walled` counts the light atoms out of their reach, and `atoms` includes the
    price of the anchors and of their errors. `cramped` says that there are such errors.
    """

    excess: int
    walled: int
    atoms: float
    tails: int
    cramped: bool


def cool(
    draft: Draft,
    catalogue: Catalogue,
    cycle: Cycle,
    window: tuple[int, int] | None,
    dice: np.ndarray,
    checkpoint: Callable[[], None],
    anchored: bool,
) -> tuple[Score, Draft]:
    """The best layout seen, the first included. Atoms outside `window` cost more and more as it cools."""
    sites = draft.sites(catalogue)
    span, area = np.ptp(sites, axis=0) + 1, window
    if window and (span[0] > span[1]) != (window[0] > window[1]):
        window = window[1], window[0]
    size = np.maximum(span, window or 0) + 2 * _MARGIN
    centred = draft.shifted((size - span) // 2 - sites.min(axis=0))
    mounted = mount(centred, catalogue, tuple(size), dice, window=window)
    assert mounted, "a draft without loose edges always mounts"
    board, search = mounted
    offers, group = scratch()

    def scored() -> tuple[Score, Draft]:
        current = snapshot(board)
        span = np.sort(np.ptp(current.sites(catalogue), axis=0)) + 1
        excess = (span - sorted(window)).clip(0).sum() if window else 0
        atoms, tails = board.tally[[b.ATOMS, b.TAILS]].tolist()
        return Score(int(excess), room.walled, atoms + _price(room), tails, room.error > 0), current

    def measured() -> Room:
        return room_on(board, area) if anchored else Room()

    def run(temperature: float, moves: int, record: float) -> int:
        return moves - run_moves(board, search, catalogue.decks, offers, group, temperature, moves, record)

    def stride(temperature: float, moves: int, error_price: float) -> Room:
        """Moves know nothing of anchors, so a few at a time face a second Metropolis test, on the room."""
        state = board.grid, board.nodes, board.edges, board.tally[: b.ENERGY_TERMS]
        saved = [array.copy() for array in state]
        run(temperature, moves, 0.0)
        after = measured()
        if _price(after, error_price) - _price(room, error_price) <= temperature * random.exponential():
            return after
        for array, before in zip(state, saved, strict=True):
            array[:] = before
        return room

    room, random = measured(), np.random.default_rng(dice)
    best = scored()
    # Squeezing a layout that is far too large for the window would only jam it.
    confined = window is not None and draft.cells * 8 < math.prod(window)
    watched = len(draft.nodes) <= _WATCHED_NODES
    record = math.inf if watched else 0.0
    start, end = np.transpose([cycle.temperature, cycle.pull, _OUTSIDE_PRICE, _ERROR_PRICE])
    ramps = np.geomspace(start, end, _STEPS).tolist()
    for temperature, pull, outside, error_price in ramps if cycle.moves else ():
        board.prices[[b.TAILS, b.PULL, b.OUTSIDE]] = TAIL_PRICE, pull, outside * confined
        left = cycle.moves // _STEPS
        while left:
            checkpoint()
            if anchored and watched:
                room = stride(temperature, min(left, _STRIDE), error_price)
                left -= min(left, _STRIDE)
            else:
                left -= run(temperature, min(left, _BATCH), record)
                room = measured()
            reached = board.tally[b.ATOMS] + TAIL_PRICE * board.tally[b.TAILS] + _price(room)
            if reached < record and not board.tally[b.OUTSIDE]:
                record = reached - 1e-9
                best = min(best, scored(), key=lambda pair: pair[0])
        best = min(best, scored(), key=lambda pair: pair[0])
    return best


def scratch() -> tuple[np.ndarray, np.ndarray]:
    """The `offers` and the `group` that moves work in."""
    return np.zeros((b.MAX_ENDS, MAX_OFFERS + 1, DEGREE), np.int64), np.zeros(MAX_GROUP, np.int64)


def _price(room: Room, error_price: float = _ERROR_PRICE[1]) -> float:
    return _LIGHT_PRICE * room.light + error_price * (room.error + room.uneven)
