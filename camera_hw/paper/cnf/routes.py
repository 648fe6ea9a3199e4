"""Where each vertex's wire runs, in tiles, for a given order of the vertices.

A vertex has a *column* that spans the rows of its earlier neighbours, and a *row* that runs on to the column
of its last one. The rows in use at a column are a bag of the path decomposition, and are then used again.
A vertex without earlier neighbours needs no column, and one without later neighbours no row.
"""

import numpy as np

from camera_hw.support.jit import kernel

# The fields of a route: its column and that column's ends, and its row and that row's ends.
COLUMN, BOTTOM, TOP, ROW, LEFT, RIGHT = range(6)
NONE = -1


@kernel()
def route(order: np.ndarray, starts: np.ndarray, neighbours: np.ndarray, routes: np.ndarray) -> int:
    """Fill `routes`, and return the length of all wires. v's neighbours are those from `starts[v]` on."""
    count = len(order)
    place, waiting = np.empty(count, np.int64), np.empty(count, np.int64)
    for k in range(count):
        place[order[k]] = k
        waiting[k] = starts[k + 1] - starts[k]  # edges that are yet to be made
        routes[k, COLUMN] = routes[k, ROW] = NONE
    taken = np.zeros(2 * count + 1, np.bool_)
    column, length, middle = 0, 0, count
    for v in order:
        bottom, top, earlier = len(taken), NONE, 0
        for k in range(starts[v], starts[v + 1]):
            u = neighbours[k]
            if place[u] < place[v]:
                earlier += 1
                if routes[u, ROW] != NONE:
                    bottom, top = min(bottom, routes[u, ROW]), max(top, routes[u, ROW])
        if not earlier and waiting[v]:
            continue  # its row starts at its first neighbour's column
        middle = (bottom + top) // 2 if top != NONE else middle
        waiting[v] -= earlier
        for k in range(starts[v], starts[v + 1] + 1):
            u = neighbours[k] if k < starts[v + 1] else v
            if routes[u, ROW] == NONE and (place[u] < place[v] or (u == v and waiting[v] > 0)):
                row = _take_row(taken, middle)
                routes[u, ROW], routes[u, LEFT] = row, column
                bottom, top = min(bottom, row), max(top, row)
        for k in range(starts[v], starts[v + 1]):
            u = neighbours[k]
            if place[u] < place[v]:
                waiting[u] -= 1
                if not waiting[u]:
                    taken[routes[u, ROW]], routes[u, RIGHT] = False, column
                    length += column - routes[u, LEFT]
        if top == NONE:  # a vertex with no edge at all
            bottom = top = _take_row(taken, middle)
            taken[top] = False
        routes[v, COLUMN], routes[v, BOTTOM], routes[v, TOP] = column, bottom, top
        length += top - bottom
        column += 1
    return length


@kernel()
def _take_row(taken: np.ndarray, middle: int) -> int:
    """The free row nearest to `middle`."""
    row, step = middle, 1
    while not 0 <= row < len(taken) or taken[row]:
        row += step if step % 2 else -step
        step += 1
    taken[row] = True
    return row
