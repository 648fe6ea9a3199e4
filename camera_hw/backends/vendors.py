"""Bloqade's Python emulator and Braket's local simulator, seeded and with their memory checked first."""

import math
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

import numpy as np
from threadpoolctl import threadpool_limits

from camera_hw.backends import memory
from camera_hw.backends.emulator.basis import MAX_ATOMS, make_cut
from camera_hw.backends.emulator.plan import SMALL_REGISTER, make_plan
from camera_hw.backends.handoff import to_bloqade, to_braket
from camera_hw.backends.options import USE_MPS
from camera_hw.backends.pulse import detuning_range, peak_rabi
from camera_hw.backends.samples import Samples
from camera_hw.backends.shape import shape_of
from camera_hw.device.interactions import interactions
from camera_hw.errors import InputError, RunError, printable, warn
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.support import progress

# A pair is forbidden if its interaction exceeds the highest detuning by this many peak Rabi frequencies.
_BLOCKADE = {"fast": 6, "standard": 8, "high": 40}
_BLOQADE_TOLERANCE = {"fast": 1e-5, "standard": 1e-7, "high": 1e-8}
_BRAKET_SLICES = {"fast": 200, "standard": 400, "high": 1000}
_BLOQADE_REPORTS = 200
_SLOW_STATES = 500_000

_global_generator = threading.Lock()


def sample_bloqade(
    hamiltonian: Hamiltonian,
    c6: float,
    shots: int,
    random: np.random.Generator,
    *,
    accuracy: str = "standard",
) -> Samples:
    radius, states = _subspace("bloqade", hamiltonian, c6, accuracy)
    needed = states * (400 + 12 * len(hamiltonian.sites)) + shots * 200
    _check_size("bloqade", needed, states, hamiltonian, c6)
    with _running("Bloqade's emulator", random, _BLOQADE_REPORTS) as advance:
        from bloqade.analog.constants import RB_C6

        # Bloqade's C6 is fixed, so another one is matched by scaling the register.
        scale = (RB_C6 / c6) ** (1 / 6)
        sites = tuple((x * Decimal(scale), y * Decimal(scale)) for x, y in hamiltonian.sites)
        routine = to_bloqade(replace(hamiltonian, sites=sites)).bloqade.python()
        (emulation,) = routine.hamiltonian(blockade_radius=radius * scale)
        times = np.linspace(0, hamiltonian.duration, _BLOQADE_REPORTS + 1)[1:]
        evolution = emulation.evolve(times=times, atol=_BLOQADE_TOLERANCE[accuracy])
        for _ in times:
            with _keeping_ctrl_c(wait=True):
                state = next(evolution)
            advance(1)
        state.normalize()
        # Unlike the bits of Bloqade's reports, these are 1 for Rydberg.
        rydberg = state.sample(shots) == 1
    return Samples(rydberg, {"accuracy": accuracy, "basis_size": len(state.data), "blockade_radius": radius})


def sample_braket(
    hamiltonian: Hamiltonian,
    c6: float,
    shots: int,
    random: np.random.Generator,
    *,
    accuracy: str = "standard",
) -> Samples:
    radius, states = _subspace("braket-local", hamiltonian, c6, accuracy)
    atoms, shape = len(hamiltonian.sites), shape_of(hamiltonian)
    # It holds each field at its value at one end of a slice, which only an anneal forgives.
    slices = _BRAKET_SLICES[accuracy] * (
        1 if shape.anneal else math.ceil(shape.pace * hamiltonian.duration / 16)
    )
    # It lists all 2^N strings before it filters them, and keeps the state of every slice twice over.
    needed = 2**atoms * (80 + atoms) + states * (32 * slices + 150 * atoms) + shots * 2000
    _check_size("braket-local", needed, 2**atoms, hamiltonian, c6)
    with _running("Braket's simulator", random), _keeping_ctrl_c(wait=False):
        from braket.devices import LocalSimulator

        # Its phase turns the other way from that of Braket's own guide and of QuEra's emulator.
        phase = Series(hamiltonian.phase.times, tuple(-value for value in hamiltonian.phase.values))
        task = LocalSimulator("braket_ahs").run(
            to_braket(replace(hamiltonian, phase=phase)),
            shots=shots,
            steps=slices,
            blockade_radius=radius * 1e-6,
            rydberg_interaction_coef=c6 * 1e-30,
            nsteps=100_000,
        )
        ground = np.array([shot.post_sequence for shot in task.result().measurements])
    details = {"accuracy": accuracy, "basis_size": round(states), "blockade_radius": radius, "steps": slices}
    # Its shots come grouped by state.
    return Samples(random.permutation(ground == 0), details)


def _subspace(backend: str, hamiltonian: Hamiltonian, c6: float, accuracy: str) -> tuple[float, float]:
    """The hard blockade's radius in µm, and about how many states it leaves."""
    atoms = len(hamiltonian.sites)
    if atoms > MAX_ATOMS:
        raise InputError(f"The {backend} backend cannot hold {atoms} atoms. {USE_MPS}")
    margin = _BLOCKADE["high" if atoms <= SMALL_REGISTER and accuracy != "fast" else accuracy]
    strong = max(0, detuning_range(hamiltonian)[1].max()) + margin * peak_rabi(hamiltonian)
    forbidden = interactions(hamiltonian.positions, c6) >= strong
    states, _ = make_cut(forbidden.astype(float), np.zeros(atoms), 0.5).survey()
    return float(c6 / strong) ** (1 / 6), states


def _check_size(backend: str, needed: float, listed: float, hamiltonian: Hamiltonian, c6: float) -> None:
    if listed < _SLOW_STATES and needed < memory.available_bytes():
        return
    _, ours = make_plan(hamiltonian, c6, "standard").cut.survey()
    mend = "Use --backend emulator, which would fit." if 2 * ours < memory.available_bytes() else USE_MPS
    memory.require(needed, f"The {backend} backend, for {len(hamiltonian.sites)} atoms,", mend)
    warn(f"The {backend} backend must list about {listed:.2g} states, which takes minutes to hours. {mend}")


@contextmanager
def _running(name: str, random: np.random.Generator, total: int | None = None) -> Iterator[progress.Advance]:
    """Both vendors draw from NumPy's global generator, which is seeded here and then put back."""
    with (
        _global_generator,
        progress.task(f"Running {name}", total) as advance,
        threadpool_limits(1),
        warnings.catch_warnings(),
    ):
        # They warn of ranges and of blockade radii, which the validator and _subspace have already judged.
        warnings.simplefilter("ignore")
        before = np.random.get_state()
        np.random.seed(random.integers(2**32))
        try:
            yield advance
        except (ValueError, RuntimeError, ArithmeticError) as error:
            raise RunError(f"{name} failed: {printable(error, 300)}. Try --backend emulator.") from error
        finally:
            np.random.set_state(before)


@contextmanager
def _keeping_ctrl_c(*, wait: bool) -> Iterator[None]:
    """SciPy's integrators garble a KeyboardInterrupt in their callback: note it, and raise it afterwards."""
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        if not wait:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set():
            raise KeyboardInterrupt from None
