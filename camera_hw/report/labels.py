"""Labels that keep clear of the atoms and of each other, at whatever size the axes end up."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from camera_hw.report.style import GREY, INK, LITERAL, NORMAL, SMALL

_ANGLES = np.radians(np.arange(0, 360, 22.5) + 135)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_PORT_REACH = (2, 8, 15, 23, 33, 46, 62, 85)  # points, beyond the atom's marker
_CLEARANCE = 0.4  # lattice units around an obstacle
_PLAIN_UNIT = 16  # points per lattice unit, from which a port's square stands out
_GADGET_UNIT = 11  # points per lattice unit, below which gadgets go unnamed


class Label(NamedTuple):
    """Text for a place beside any of the `anchors`. A port's may move far off, with a line back."""

    text: str
    anchors: np.ndarray
    port: bool


class _Place(NamedTuple):
    """In pixels: a label's centre, and the two ends of the line that leads to it."""

    centre: np.ndarray
    anchor: np.ndarray
    tip: np.ndarray


class Labeller(Artist):
    """Places labels as the figure is drawn: only then is the size of a lattice unit on paper known.

    Earlier labels choose first. One that finds no room is hidden, and a note counts the ports among those.
    """

    def __init__(self, ax: Axes, labels: Sequence[Label], obstacles: np.ndarray, unlisted: int) -> None:
        super().__init__()
        self.ax, self.labels, self.obstacles, self.unlisted = ax, labels, obstacles, unlisted
        self.texts = [_text(ax, label) for label in labels]
        self.note = ax.text(1, 0, "", transform=ax.transAxes, ha="right", va="top", size=SMALL, **LITERAL)
        self.leaders = LineCollection([], colors=GREY, linewidths=0.5, zorder=5)
        ax.add_collection(self.leaders, autolim=False)
        for artist in (self, self.note, *self.texts):
            artist.set_in_layout(False)
        self.set_zorder(-1)  # drawn before the texts that it moves
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        to_pixels, to_lattice = self.ax.transData.transform, self.ax.transData.inverted().transform
        point = renderer.points_to_pixels(1)
        unit = abs(float(np.diff(to_pixels([(0, 0), (1, 0)])[:, 0])[0]))
        # Whatever is in the way is a box: its centre, and half its width and height.
        centres = to_pixels(self.obstacles)
        halves = np.full_like(centres, _CLEARANCE * unit)
        written: list[Bbox] = []
        leaders, hidden = [], self.unlisted
        for label, text in zip(self.labels, self.texts, strict=True):
            text.set_visible(label.port or unit >= _GADGET_UNIT * point)
            if not text.get_visible():
                continue
            half = np.array(text.get_window_extent(renderer).size) / 2 + point
            reaches = [0.5 * unit + point * extra for extra in (_PORT_REACH if label.port else (4,))]
            places = self._places(to_pixels(label.anchors), reaches, half, centres, halves)
            found = next((place for place in places if not _crosses(place, written)), None)
            if found is None:
                text.set_visible(False)
                hidden += label.port
                continue
            centre, anchor, tip = found
            length = np.linalg.norm(tip - anchor)
            written.append(Bbox([centre - half, centre + half]))
            text.set_position(tuple(to_lattice(centre)))
            centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
            # Beside a port that is plain to see, a short line would only read as a minus sign.
            if not label.port or length > reaches[0] + point or unit < _PLAIN_UNIT * point:
                line = anchor + (tip - anchor) * (_CLEARANCE * unit / length), tip
                leaders.append(to_lattice(line))
                along = np.linspace(*line, 12)
                centres, halves = np.vstack([centres, along]), np.vstack([halves, np.zeros_like(along)])
        self.leaders.set_segments(leaders)
        self.note.set_text(f"ports left unlabelled for lack of room: {hidden}" if hidden else "")

    def _places(
        self,
        anchors: np.ndarray,
        reaches: list[float],
        half: np.ndarray,
        centres: np.ndarray,
        halves: np.ndarray,
    ) -> Iterator[_Place]:
        """The roomiest free place at each reach, the nearest first."""
        near = (
            np.abs(centres - anchors.mean(axis=0)) < np.ptp(anchors) + reaches[-1] + 2 * half + halves
        ).all(1)
        centres, halves = centres[near], halves[near]
        starts = np.repeat(anchors, len(_DIRECTIONS), axis=0)
        directions = np.tile(_DIRECTIONS, (len(anchors), 1))
        frame = self.ax.bbox
        for reach in reaches:
            tips = starts + reach * directions
            places = tips + half * directions / np.abs(directions).max(axis=1, keepdims=True)
            gaps = (np.abs(places[:, None] - centres) - half - halves).max(axis=2).min(axis=1, initial=np.inf)
            inside = ((places - half >= frame.min) & (places + half <= frame.max)).all(axis=1)
            if (free := inside & (gaps > 0)).any():
                best = np.argmax(np.where(free, gaps, -1))
                yield _Place(places[best], starts[best], tips[best])


def _crosses(place: _Place, boxes: Sequence[Bbox]) -> bool:
    line = Path([place.anchor, place.tip])
    return any(line.intersects_bbox(box, filled=False) for box in boxes)


def _text(ax: Axes, label: Label) -> Text:
    look: dict[str, Any] = {"size": NORMAL, "color": INK, "weight": "bold"}
    if not label.port:
        look = {"size": SMALL - 1, "color": GREY, "style": "italic"}
    x, y = label.anchors[0]
    return ax.text(x, y, label.text, ha="center", va="center", zorder=6, **look, **LITERAL)
