"""Solves of one register as a matrix product state, which all share its chain and its time steps."""

from typing import NamedTuple

import numpy as np

from camera_hw.backends.emulator.wave import Atoms
from camera_hw.backends.mps.chain import chain_order, interaction_operator, set_fields
from camera_hw.backends.mps.state import State, apply_to_atoms, densities, measure, remove_atom
from camera_hw.backends.mps.tdvp import Stepper, is_complete, solving
from camera_hw.backends.noise import Realisation, draw_realisation
from camera_hw.backends.pulse import cut_into_steps, detuning_range, peak_rabi
from camera_hw.backends.realisations import Draw
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.progress import Advance

_STRONGEST = 80  # peak Rabi frequencies above resonance; more blockades no better, and slows the solver
_ATOM_COST = 40_000  # the overhead of one atom's step, in units of channels × bond³


class Setting(NamedTuple):
    drive_angle: float  # the most that Ω turns an atom in a step
    weakest: float  # rad/µs: the couplings across a bond are compressed to this
    stride: int  # steps for each two-site one


class Trajectories:
    """A `Solver`, which can also solve without noise. Every site of its register holds an atom."""

    def __init__(
        self, hamiltonian: Hamiltonian, device: Device, setting: Setting, bond_dimension: int
    ) -> None:
        self.hamiltonian, self.device, self.setting = hamiltonian, device, setting
        rabi, atoms = peak_rabi(hamiltonian), len(hamiltonian.sites)
        self.bond_dimension, self.complete = bond_dimension, is_complete(atoms, bond_dimension)
        self.strongest = _STRONGEST * rabi + max(0, detuning_range(hamiltonian)[1].max())
        coupling = np.minimum(interactions(hamiltonian.positions, device.c6), self.strongest)
        self.order = chain_order(hamiltonian.positions, coupling / (coupling + rabi))
        longest = setting.drive_angle * min(1 / rabi, (hamiltonian.freeze_time or 1) / 20)
        self.steps = cut_into_steps(hamiltonian, longest)

        channels = np.array([len(tensor) for tensor in self._operator(coupling, self.order)], float)
        bonds = np.minimum(bond_dimension, 2.0 ** np.minimum(np.arange(atoms), np.arange(atoms, 0, -1)))
        self.bytes = 16 * bonds.max() ** 2 * (2 * (channels + 2).sum() + 20 * channels.max() + 200)
        # The cost of one solve. Unlike a time, it gives a seed the same shots on any machine.
        self.work = float((len(self.steps) + 1) * (_ATOM_COST + channels * bonds**3).sum())

    def ideal(self, shots: int, random: np.random.Generator, advance: Advance) -> tuple[np.ndarray, float]:
        """Shots without noise, and the truncation error."""
        atoms = Atoms.ideal(self.hamiltonian, self.device.c6, self.steps)
        return self._solve(
            Realisation(atoms, np.zeros_like(atoms.areas), 0, 0), np.inf, shots, random, advance
        )

    def noisy(self, draw: Draw, advance: Advance = lambda amount: None) -> tuple[np.ndarray, float]:
        """The shots of one realisation, and its truncation error."""
        errors, own = draw.generators()
        drawn = draw_realisation(self.hamiltonian, self.device, self.steps, draw.driven, errors, draw.sign)
        return self._solve(drawn, draw.patience, draw.shots, own, advance)

    def __call__(self, draw: Draw, advance: Advance) -> np.ndarray:
        return self.noisy(draw, advance)[0]

    def _operator(self, coupling: np.ndarray, chain: np.ndarray) -> list[np.ndarray]:
        along = np.minimum(coupling[np.ix_(chain, chain)], self.strongest)
        return interaction_operator(along, self.setting.weakest)

    def _solve(
        self, drawn: Realisation, patience: float, shots: int, random: np.random.Generator, advance: Advance
    ) -> tuple[np.ndarray, float]:
        """A jump comes when the weight that has faded away uses up `patience`."""
        steps, atoms = self.steps, drawn.atoms
        rabi, detuning, local = steps.means
        rabis = atoms.areas * (rabi / np.where(steps.area, steps.area, 1))[:, None]
        detunings = detuning[:, None] + np.outer(local, atoms.pattern) + atoms.offsets
        # The noise acts before each step and after the last, for the time between the steps' middles.
        lifetimes = (drawn.decay + drawn.leak) * np.append(steps.time, steps.width[-1:].sum() / 2)
        factors = np.exp(1j * np.pad(drawn.jitter, ((0, 1), (0, 0))) - np.minimum(lifetimes, 1)[:, None] / 2)
        # Two-site steps cannot entangle across an atom that is not driven, so it is left out of the chain.
        chain = self.order[atoms.areas[:, self.order].any(axis=0)]
        bits = np.zeros((shots, len(self.order)), bool)
        with solving():
            operator = self._operator(atoms.coupling, chain)
            stepper = Stepper(len(chain), self.bond_dimension, self.setting.stride)
            for step, factor in enumerate(factors):
                if (factor != 1).any():
                    gates = np.diag([1, 0]) + np.multiply.outer(factor[chain], np.diag([0, 1]))
                    patience += apply_to_atoms(stepper.state, gates)
                while patience < 0:
                    atom, slowing = _jump(stepper.state, random)
                    if atom is not None and random.random() * (drawn.decay + drawn.leak) < drawn.leak:
                        remove_atom(stepper.state, atom)
                        bits[:, chain[atom]], chain = True, np.delete(chain, atom)
                        operator = self._operator(atoms.coupling, chain)
                    # What was overdrawn counts towards the next jump, at the rate that holds from now on.
                    patience = slowing * patience + random.exponential()
                if step < len(steps) and len(chain):
                    set_fields(operator, rabis[step, chain], detunings[step, chain])
                    stepper.step(operator, steps.width[step])
                advance(1 / len(factors))
            bits[:, chain] = measure(stepper.state, shots, random)
        return bits, stepper.discarded


def _jump(state: State, random: np.random.Generator) -> tuple[int | None, float]:
    """Drop one atom from the Rydberg state, in place. Gives its place, and the share of excitations left."""
    chances = densities(state)
    if chances.sum() < 1e-9:  # only rounding used up the patience
        return None, 0
    atom, gates = random.choice(len(state), p=chances / chances.sum()), np.tile(np.eye(2), (len(state), 1, 1))
    gates[atom] = [[0, 1], [0, 0]]
    apply_to_atoms(state, gates)
    return int(atom), densities(state).sum() / chances.sum()
