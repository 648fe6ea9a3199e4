"""What an arrangement of atoms and anchors costs, and the slope of that along every coordinate.

Lengths are in pitches, and energies in units of the diagonal interaction. The atoms come before the anchors.
"""

import numpy as np

from camera_hw.program.anchors.model import Model
from camera_hw.program.anchors.rules import Rules
from camera_hw.program.balance import DIAGONAL
from camera_hw.support.jit import kernel

BEARABLE = 0.5  # the shift that an anchor bears without strain, if every other site were excited


@kernel()
def total(coordinates: np.ndarray, rows: np.ndarray, model: Model) -> tuple[float, np.ndarray]:
    """`coordinates` are each site's x, and then each row's y from the bottom up."""
    count = len(rows)
    xs, levels = coordinates[:count], coordinates[count:]
    ys = levels[rows]
    squared = _squared_distances(xs, ys)
    slopes = np.zeros((count, count))  # along each pair's squared distance, below the diagonal
    value = _imbalance(squared, model, slopes) + _upkeep(squared, model, slopes)
    value += _spacing(squared, model.edges, model.rules, slopes)
    gradient = np.zeros(len(coordinates))
    for i in range(count):
        for j in range(i):
            across, up = 2 * slopes[i, j] * (xs[i] - xs[j]), 2 * slopes[i, j] * (ys[i] - ys[j])
            gradient[i] += across
            gradient[j] -= across
            gradient[count + rows[i]] += up
            gradient[count + rows[j]] -= up
    return value + _frame(coordinates, count, model.rules, gradient), gradient


@kernel()
def demands(positions: np.ndarray, model: Model) -> np.ndarray:
    """The global detuning that would suit each atom."""
    return _demands(_squared_distances(positions[:, 0].copy(), positions[:, 1].copy()), model)


@kernel()
def _squared_distances(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    squared = np.ones((len(xs), len(xs)))
    for i in range(len(xs)):
        for j in range(i):
            squared[i, j] = (xs[i] - xs[j]) ** 2 + (ys[i] - ys[j]) ** 2 + 1e-6
    return squared


@kernel()
def _strengths(squared: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    strengths = np.empty(len(pairs))
    for k in range(len(pairs)):
        strengths[k] = DIAGONAL / squared[pairs[k, 1], pairs[k, 0]] ** 3
    return strengths


@kernel()
def _demands(squared: np.ndarray, model: Model) -> np.ndarray:
    found, strengths = model.wanted.copy(), _strengths(squared, model.tails.pairs)
    gains = model.tails.slopes
    _add_product(gains.rows, gains.columns, gains.values, strengths, found)
    for anchor in range(len(found), len(squared)):
        for atom in range(len(found)):
            found[atom] += model.prices.excited * DIAGONAL / squared[anchor, atom] ** 3
    return found


@kernel()
def _add_product(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, given: np.ndarray, to: np.ndarray
) -> None:
    for k in range(len(rows)):
        to[rows[k]] += values[k] * given[columns[k]]


@kernel(fastmath=True)
def _product(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    found = np.zeros(len(matrix))
    for i in range(len(matrix)):
        row = 0.0
        for j in range(len(vector)):
            row += matrix[i, j] * vector[j]
        found[i] = row
    return found


@kernel()
def _unlevel(energies: np.ndarray, model: Model) -> float:
    """The price of the errors in the states' energies, which it replaces by its slopes along them.

    Beside their variance, any one broken state that sinks towards the optima spoils the anneal.
    """
    value, sinking = 0.0, model.prices.sinking
    for state, error in enumerate(energies):
        value += model.chances[state] * error**2
        energies[state] = 2 * model.chances[state] * error
        if model.broken[state] and error < 0:
            value -= sinking * error**3
            energies[state] -= 3 * sinking * error**2
    return value


@kernel()
def _imbalance(squared: np.ndarray, model: Model, slopes: np.ndarray) -> float:
    """From the detunings' errors and the tails to the energies of the parts' states, and back."""
    errors, strengths = _demands(squared, model), _strengths(squared, model.tails.pairs)
    shares, rests, gains = model.shares, model.tails.rests, model.tails.slopes
    energies = np.zeros(len(model.chances))
    _add_product(shares.rows, shares.columns, shares.values, _product(model.cost, errors), energies)
    _add_product(rests.rows, rests.columns, rests.values, strengths, energies)
    value = _unlevel(energies, model)
    pulls, by_strength = np.zeros(len(errors)), np.zeros(len(strengths))
    _add_product(shares.columns, shares.rows, shares.values, energies, pulls)
    pulls = _product(model.cost, pulls)
    _add_product(rests.columns, rests.rows, rests.values, energies, by_strength)
    _add_product(gains.columns, gains.rows, gains.values, pulls, by_strength)
    for k in range(len(strengths)):
        j, i = model.tails.pairs[k]
        loose = model.prices.loose * model.tails.loose[k] * strengths[k] ** 2
        value += loose
        slopes[i, j] -= (3 * by_strength[k] * strengths[k] + 6 * loose) / squared[i, j]
    for anchor in range(len(errors), len(squared)):
        for atom in range(len(errors)):
            slopes[anchor, atom] -= (
                3 * pulls[atom] * model.prices.excited * DIAGONAL / squared[anchor, atom] ** 4
            )
    return value


@kernel()
def _upkeep(squared: np.ndarray, model: Model, slopes: np.ndarray) -> float:
    """The anchors' price, the shifts that they bear, and what thermal motion does to every tail."""
    atoms, count, prices = len(model.wanted), len(squared), model.prices
    value, loads = prices.anchor * (count - atoms), np.zeros(count)
    for i in range(count):
        for j in range(i):
            if i >= atoms or not model.edges[i, j]:
                strength = DIAGONAL / squared[i, j] ** 3
                loads[i] += strength
                loads[j] += strength
                felt = 0.5 if i < atoms else 1.0 if j < atoms else 0.0  # a tail needs both atoms excited
                shaken = prices.shaking * felt * strength**2 / squared[i, j]
                value += shaken
                slopes[i, j] -= 7 * shaken / squared[i, j]
    for anchor in range(atoms, count):
        excess = max(loads[anchor] - BEARABLE, 0.0)
        value += prices.strain * excess**2
        for other in range(count):
            i, j = max(anchor, other), min(anchor, other)
            slopes[i, j] -= 6 * prices.strain * excess * DIAGONAL / squared[i, j] ** 4
    return value


@kernel()
def _spacing(squared: np.ndarray, edges: np.ndarray, rules: Rules, slopes: np.ndarray) -> float:
    value = 0.0
    for i in range(len(squared)):
        for j in range(i):
            edge = i < len(edges) and edges[i, j]
            least = rules.nearest if edge else rules.apart if i < len(edges) else rules.anchor
            if edge or squared[i, j] < least**2:
                distance = np.sqrt(squared[i, j])
                beyond = min(distance - least, 0.0) + edge * max(distance - rules.edge, 0.0)
                value += rules.stiffness * beyond**2
                slopes[i, j] += rules.stiffness * beyond / distance
    return value


@kernel()
def _frame(coordinates: np.ndarray, count: int, rules: Rules, gradient: np.ndarray) -> float:
    """The device's area, whose centre is the origin, and its gap between rows."""
    value = 0.0
    for k, place in enumerate(coordinates):
        beyond = max(abs(place) - (rules.width if k < count else rules.height) / 2, 0.0)
        short = max(rules.row_gap - (place - coordinates[k - 1]), 0.0) if k > count else 0.0
        value += rules.stiffness * (beyond**2 + short**2)
        gradient[k] += 2 * rules.stiffness * (np.sign(place) * beyond - short)
        gradient[k - 1] += 2 * rules.stiffness * short
    return value
