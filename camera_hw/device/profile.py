"""A device profile: limits, noise figures and prices. Units are µm, µs and rad/µs."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_serializer

from camera_hw.device.noise import Deviation, Gain, Lifetime, Noise, Offset, Probability, Provenance, Share  # noqa: F401 (released under this path)
from camera_hw.device.stated import AQUILA, STATED, Figure
from camera_hw.errors import InputError
from camera_hw.support.arguments import typed
from camera_hw.support.exact_decimal import exact, snap
from camera_hw.support.files import PathLike, find_preset, read_toml
from camera_hw.support.saved import SavedToml, Value

# These bounds are far from any machine's figures. They catch SI units, which would stall or break a run.
Extent = Annotated[float, Field(ge=0.01, le=2000)]  # the annealer's board covers the whole area


class Limits(Value):
    width: Extent
    height: Extent
    distance_min: PositiveFloat
    row_gap_min: PositiveFloat
    position_grid: PositiveFloat
    sites_max: PositiveInt
    atoms_max: PositiveInt
    rabi_max: PositiveFloat
    rabi_grid: PositiveFloat
    rabi_slew: PositiveFloat
    detuning_min: float
    detuning_max: float
    detuning_grid: PositiveFloat
    detuning_slew: PositiveFloat
    net_detuning_max: PositiveFloat | None = None
    phase_min: float
    phase_max: float
    phase_grid: PositiveFloat
    duration_min: NonNegativeFloat
    duration_max: PositiveFloat
    time_grid: PositiveFloat
    time_gap_min: PositiveFloat
    shots_min: PositiveInt
    shots_max: PositiveInt
    program_bytes_max: PositiveInt


class LocalLimits(Value):
    """Limits of the local detuning. `sites_max` and `distance_min` concern only addressed sites."""

    detuning_min: float
    detuning_max: float
    slew: PositiveFloat
    coefficient_min: float
    coefficient_max: float
    sites_max: PositiveInt
    distance_min: PositiveFloat
    time_grid: PositiveFloat
    time_gap_min: PositiveFloat


class Price(Value):
    """US dollars."""

    task: NonNegativeFloat
    shot: NonNegativeFloat


class Device(SavedToml):
    """A machine. `local` is None if it has no local detuning.

    `limits` and `local` are what programs are built within. `binding` names those of Aquila's strictest
    figures that are meant as this device's own, and so hold for other people's programs too.
    """

    VERSION: ClassVar[int] = 3

    kind: Literal["device"] = "device"
    name: str
    arn: str
    c6: Annotated[float, Field(ge=1)]  # in SI it would be 5.42e-24, and the atoms would not interact
    experimental_geometry: bool = False
    limits: Limits
    local: LocalLimits | None = None
    binding: tuple[Figure, ...] = ()
    noise: Noise = Noise()
    fit: Provenance | None = None
    price: Price

    @model_serializer(mode="wrap")
    def _without_empty_binding(self, dump: Any) -> dict[str, Any]:
        """So that the fingerprints of stored checkpoints, which include the profile, still match."""
        return {name: value for name, value in dump(self).items() if name != "binding" or value}

    @property
    def cautious(self) -> dict[Figure, float | None]:
        """The figures that are stricter than the device's own properties, each with what those state."""
        found = {}
        for figure, (strictest, stated) in STATED.items():
            table, name = figure.split(".")
            if getattr(getattr(self, table), name, None) == strictest and figure not in self.binding:
                found[figure] = stated
        return found if self.arn == AQUILA else {}

    def as_stated(self) -> Self:
        """With the device's own limits, by which a program that we did not build is judged."""
        device = self
        for figure, stated in self.cautious.items():
            table, name = figure.split(".")
            device = device.model_copy(
                update={table: getattr(device, table).model_copy(update={name: stated})}
            )
        return device

    @property
    def safe_pitch(self) -> float:
        """The smallest pitch that is legal for every layout, whichever atoms the local field addresses."""
        limits = self.limits
        closest = max(limits.distance_min, limits.row_gap_min, self.local.distance_min if self.local else 0)
        return float(snap(closest, limits.position_grid, "ROUND_CEILING"))

    def window(self, pitch: float | None = None) -> tuple[int, int]:
        """Columns and rows of the lattice that fit the device's area."""
        step = exact(pitch or self.safe_pitch)
        return int(exact(self.limits.width) / step) + 1, int(exact(self.limits.height) / step) + 1

    def holds(self, window: tuple[int, int], atoms: int, pitch: float | None = None) -> bool:
        """Whether a layout fits, as it is or turned by a quarter."""
        fits = all(a <= b for a, b in zip(sorted(window), sorted(self.window(pitch)), strict=True))
        return fits and atoms <= min(self.limits.sites_max, self.limits.atoms_max)

    def cost(self, shots: int) -> float:
        """US dollars for this many shots, split into as few tasks as the device allows."""
        tasks = -(-shots // self.limits.shots_max)
        return float(tasks * exact(self.price.task) + shots * exact(self.price.shot))


@typed
def load_device(device: Device | PathLike = "aquila") -> Device:
    """A built-in profile by name, or a TOML file. A file may start from a built-in one with `extends`."""
    if isinstance(device, Device):
        return device
    path = find_preset("devices", device)
    document = read_toml(path)
    if (base := document.pop("extends", None)) is not None:
        if (
            not isinstance(base, str)
            or find_preset("devices", base).parent != find_preset("devices", "aquila").parent
        ):
            raise InputError(f'{path}: `extends` must name a built-in device, such as "aquila".')
        # The base's record of its fit does not describe other figures.
        inherited = load_device(base).model_dump(
            exclude={"fit": True if "noise" in document else {"emulated"}}
        )
        document = _overlaid(inherited | {"binding": _written(document)}, document)
    return Device.from_document(document, str(path))


def _written(document: dict[str, Any]) -> list[Figure]:
    """A figure that the user wrote down is meant, even if it equals the one that it replaces."""
    tables = {name: table for name, table in document.items() if isinstance(table, dict)}
    keys = {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
    return [figure for figure, (strictest, _) in STATED.items() if keys.get(figure) == strictest]


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = base | changes
    for key, table in changes.items():
        if isinstance(table, dict) and isinstance(base.get(key), dict):
            merged[key] = base[key] | table
    return merged


def too_large(device: Device, window: tuple[int, int], atoms: int, pitch: float | None = None) -> str:
    """Why a layout does not fit, and whether the tall geometry would hold it."""
    columns, rows = device.window(pitch)
    most = min(device.limits.sites_max, device.limits.atoms_max)
    tall = load_device("aquila-tall")
    if tall.holds(window, atoms, pitch):
        mend = "The tall geometry would hold it: use --device aquila-tall."
    else:
        mend = "The tall geometry ({}×{} sites) would not hold it either.".format(*tall.window(pitch))
    return (
        f"{atoms} atoms in {window[0]}×{window[1]} sites, and {device.name} holds {most} atoms in "
        f"{columns}×{rows} sites at a pitch of {pitch or device.safe_pitch:g} µm. {mend}"
    )
