"""Where pins may lie. A crossing's pins come in order round it, so that 0 faces 2 and 1 faces 3."""

from collections.abc import Iterator
from itertools import combinations, product

from camera_hw.gadgets.king import STEPS, Site

Sites = tuple[Site, ...]
Pins = tuple[int, ...]


def anywhere(sites: Sites, pins: Pins) -> bool:
    return True


def in_diamond(sites: Sites, pins: Pins) -> bool:
    """The pins are the middles of the sides of the 5 × 5 window, each facing its partner."""
    ends = {frozenset(sites[pin] for pin in pins[k::2]) for k in (0, 1)}
    return ends == {frozenset({(2, 0), (2, 4)}), frozenset({(0, 2), (4, 2)})}


def chords_cross(sites: Sites, pins: Pins) -> bool:
    """The straight line between one pair of pins cuts that between the other."""

    def side(start: Site, end: Site, point: Site) -> int:
        return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])

    a, b, c, d = (sites[pin] for pin in pins)
    return side(a, c, b) * side(a, c, d) < 0 and side(b, d, a) * side(b, d, c) < 0


def wires_cross(sites: Sites, pins: Pins) -> bool:
    """Four wires can leave at once, and a walk round the outline meets the two signals in turn."""
    ends = tuple(sites[pin] for pin in pins)
    return _alternate(sites, ends) and any(
        _alternate(sites + stubs, stubs) for stubs in wire_stubs(sites, pins)
    )


# Under these rules no path between one pair of pins can go round the other pair.
CROSSED = (in_diamond, wires_cross)


def _alternate(sites: Sites, ends: Sites) -> bool:
    signals = [ends.index(site) % 2 for site in _outline(set(sites)) if site in ends]
    return sum(signal != signals[k - 1] for k, signal in enumerate(signals)) >= 4


def wire_stubs(sites: Sites, pins: Pins) -> Iterator[Sites]:
    """Each way to start a wire at every pin, so that it touches no other atom and no other wire."""

    def touch(a: Site, b: Site) -> bool:
        return abs(a[0] - b[0]) <= 1 and abs(a[1] - b[1]) <= 1

    around = ([(sites[pin][0] + dx, sites[pin][1] + dy) for dx, dy in STEPS] for pin in pins)
    clear = ([stub for stub in ring if sum(touch(stub, site) for site in sites) == 1] for ring in around)
    return (stubs for stubs in product(*clear) if not any(touch(a, b) for a, b in combinations(stubs, 2)))


def _outline(sites: set[Site]) -> list[Site]:
    """The sites met on one anticlockwise walk round a connected shape."""
    (x, y), heading = min(sites), 0
    walk: dict[tuple[Site, int], None] = {}
    while True:
        # Turn as far right as the shape allows. Nothing lies west or due south of the start.
        turns = ((heading + turn) % 8 for turn in range(-2, 6))
        heading = next(k for k in turns if (x + STEPS[k][0], y + STEPS[k][1]) in sites)
        if ((x, y), heading) in walk:
            return [site for site, _ in walk]
        walk[(x, y), heading] = None
        x, y = x + STEPS[heading][0], y + STEPS[heading][1]
