"""Choose pins, and one maximal independent set as the optimum of each row, before any weight is known.

Three conditions discard nearly every choice, and none can discard a smallest gadget:

- With positive weights an optimum is a maximal set.
- Each atom is in a chosen set. Any other could be deleted, which would leave a smaller gadget.
- Where two optima differ in several separate pieces, exchanging one piece gives two more optima, since
  their weights have the same sum. These must be maximal and spell allowed rows: other rows than the
  first two, if a row may have only one optimum.
"""

import numpy as np

from camera_hw.gadgets.shapes import _maximal_sets
from camera_hw.support.jit import kernel


def maximal_sets(links: np.ndarray) -> np.ndarray:
    """The maximal independent sets of a graph, as bit masks."""
    sets, blocked = np.empty((2, 1 << len(links)), np.int64)
    return sets[: _maximal_sets(links, sets, blocked)]


@kernel()
def choices(
    graphs: np.ndarray, placements: np.ndarray, spellings: np.ndarray, ties: bool, crossed: bool
) -> list[int]:
    """The choices that pass, end to end: a graph, a placement, a spelling, and a set for each of its rows.

    A placement lists the atoms that are pins. A spelling lists the rows that they may hold, as bit masks.
    Without `ties`, a row may have only one optimum. `crossed` is for two signals that must cross: an exchange
    then gives no other row, since that takes a separate piece for each signal, and paths that cross touch.
    """
    atoms, rows = graphs.shape[1], spellings.shape[1]
    sets, blocked = np.zeros(1 << atoms, np.int64), np.zeros(1 << atoms, np.int64)
    spelled, picks = np.zeros(1 << atoms, np.int64), np.zeros(rows, np.int64)
    allowed = np.zeros(len(spellings), np.int64)
    for spelling in range(len(spellings)):
        for row in spellings[spelling]:
            allowed[spelling] |= 1 << row
    found = [0 for _ in range(0)]
    for graph in range(len(graphs)):
        links = graphs[graph]
        count = _maximal_sets(links, sets, blocked)
        for placement in range(len(placements) if count >= rows else 0):
            pins, present, distinct = placements[placement], 0, 0
            for k in range(count):
                spelled[k] = _spell(sets[k], pins)
                distinct += ~present >> spelled[k] & 1
                present |= 1 << spelled[k]
            for spelling in range(len(spellings) if distinct >= rows else 0):
                if allowed[spelling] & ~present:
                    continue
                depth, picks[0], wanted = 0, -1, spellings[spelling]
                while _next_choice(links, sets[:count], spelled, pins, wanted, ties, crossed, picks, depth):
                    depth = rows - 1
                    for number in (graph, placement, spelling):
                        found.append(number)
                    for pick in picks:
                        found.append(sets[pick])
    return found


@kernel(_nrt=False)
def _next_choice(
    links: np.ndarray,
    sets: np.ndarray,
    spelled: np.ndarray,
    pins: np.ndarray,
    rows: np.ndarray,
    ties: bool,
    crossed: bool,
    picks: np.ndarray,
    depth: int,
) -> bool:
    """Backtrack from `depth` to the next `picks`, one set for each row. False when there are no more."""
    allowed = 0
    for row in rows:
        allowed |= 1 << row
    while depth >= 0:
        picks[depth] += 1
        if picks[depth] == len(sets):
            depth -= 1
        elif spelled[picks[depth]] == rows[depth]:
            covered = new = sets[picks[depth]]
            for earlier in range(depth):
                covered |= sets[picks[earlier]]
                own = 1 << rows[depth] | 1 << rows[earlier]
                spare = (own if ties else 0) | (0 if crossed else allowed ^ own)
                if not _may_tie(links, new, sets[picks[earlier]], pins, spare):
                    break
            else:
                if depth < len(rows) - 1:
                    depth += 1
                    picks[depth] = -1
                elif covered == (1 << len(links)) - 1:
                    return True
    return False


@kernel(_nrt=False)
def _may_tie(links: np.ndarray, first: int, second: int, pins: np.ndarray, spare: int) -> bool:
    """Whether both can be optima. `spare` has a bit for each row that further optima may spell."""
    rest = first ^ second
    while rest:
        piece, before = rest & -rest, 0
        while piece != before:
            before, piece = piece, _closed(links, piece) & rest
        if piece == first ^ second:
            return True
        for hybrid in (first ^ piece, second ^ piece):
            if not spare >> _spell(hybrid, pins) & 1 or _closed(links, hybrid) != (1 << len(links)) - 1:
                return False
        rest ^= piece
    return True


@kernel(inline="always")
def _closed(links: np.ndarray, members: int) -> int:
    """These atoms and their neighbours."""
    reached = members
    for k in range(len(links)):
        reached |= links[k] & -(members >> k & 1)
    return reached


@kernel(inline="always")
def _spell(members: int, pins: np.ndarray) -> int:
    row = 0
    for k in range(len(pins)):
        row |= (members >> pins[k] & 1) << k
    return row
