"""What the atoms see: Braket's AHS document in µm, µs and rad/µs, as exact decimals. SI stops here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from camera_hw.errors import InputError, printable
from camera_hw.support.exact_decimal import exact, plain


class Series(NamedTuple):
    times: tuple[Decimal, ...]
    values: tuple[Decimal, ...]

    def at(self, times: ArrayLike) -> np.ndarray:
        """Linear interpolation, which is right for every field but the piecewise-constant phase."""
        return np.interp(np.asarray(times, float), np.array(self.times, float), np.array(self.values, float))

    def held_at(self, times: ArrayLike) -> np.ndarray:
        """Each value holds until the next time, as the phase does."""
        latest = np.searchsorted(np.array(self.times, float), np.asarray(times, float), side="right") - 1
        return np.array(self.values, float)[latest.clip(0)]


@dataclass(frozen=True)
class Hamiltonian:
    """H = Σ Ω/2 σˣₖ − Σ (detuning + patternₖ · local) nₖ + Σ C6/d⁶ nⱼnₖ, on the filled sites.

    `local` is None, and `pattern` empty, when there is no local detuning.
    """

    sites: tuple[tuple[Decimal, Decimal], ...]
    filling: tuple[int, ...]
    rabi: Series
    phase: Series
    detuning: Series
    local: Series | None = None
    pattern: tuple[Decimal, ...] = ()

    @property
    def positions(self) -> np.ndarray:
        return np.array(self.sites, dtype=float).reshape(-1, 2)

    @property
    def coefficients(self) -> np.ndarray:
        """Each site's share of the local detuning: all 0 when there is none."""
        return np.array(self.pattern, dtype=float) if self.local else np.zeros(len(self.sites))

    @property
    def duration(self) -> float:
        return float(self.rabi.times[-1])

    @property
    def freeze_time(self) -> float:
        """When the drive goes off for good. Populations do not change after it."""
        last_driven = max((k for k, value in enumerate(self.rabi.values) if value), default=-1)
        return float(self.rabi.times[min(last_driven + 1, len(self.rabi.times) - 1)])

    @property
    def knots(self) -> np.ndarray:
        """Every time at which some field bends."""
        fields = (self.rabi, self.phase, self.detuning, self.local)
        return np.array(sorted({time for series in fields if series for time in series.times}), dtype=float)

    def detunings(self, times: ArrayLike) -> np.ndarray:
        """The net detuning of each site: shape (sites,) for one time, (times, sites) for several."""
        net = np.multiply.outer(self.detuning.at(times), np.ones(len(self.sites)))
        if self.local:
            net += np.multiply.outer(self.local.at(times), self.coefficients)
        return net

    def only(self, sites: Collection[int]) -> Self:
        """The same pulse on these sites alone."""
        return replace(
            self,
            sites=tuple(self.sites[k] for k in sites),
            filling=tuple(self.filling[k] for k in sites),
            pattern=tuple(self.pattern[k] for k in sites) if self.local else (),
        )

    def first_sites(self, count: int) -> Self:
        """One copy of a tiled register."""
        return self.only(range(count))

    def to_ahs(self) -> dict[str, Any]:
        """The `braket.ir.ahs.program` document. Numbers are strings, so no float ever touches them."""
        drive = {
            "amplitude": _field(self.rabi, 6, "uniform"),
            "phase": _field(self.phase, 0, "uniform"),
            "detuning": _field(self.detuning, 6, "uniform"),
        }
        pattern = [plain(coefficient) for coefficient in self.pattern]
        sites = [[plain(x.scaleb(-6)), plain(y.scaleb(-6))] for x, y in self.sites]
        return {
            "braketSchemaHeader": {"name": "braket.ir.ahs.program", "version": "1"},
            "setup": {"ahs_register": {"sites": sites, "filling": list(self.filling)}},
            "hamiltonian": {
                "drivingFields": [drive],
                "localDetuning": [{"magnitude": _field(self.local, 6, pattern)}] if self.local else [],
            },
        }

    @classmethod
    def from_ahs(cls, document: Mapping[str, Any]) -> Self:
        """Read an AHS document, with numbers as strings or not, and the local field in either spelling."""
        try:
            register, fields = document["setup"]["ahs_register"], document["hamiltonian"]
            drives = fields["drivingFields"]
            shifts = fields.get("localDetuning") or fields.get("shiftingFields") or []
            if len(drives) != 1 or len(shifts) > 1:
                raise ValueError(
                    f"{len(drives)} driving fields and {len(shifts)} local detunings; "
                    "give exactly one driving field and at most one local detuning"
                )
            if shifts and isinstance(shifts[0]["magnitude"]["pattern"], str):
                raise ValueError("the pattern of the local detuning must list a coefficient for each site")
            if any(drives[0][name]["pattern"] != "uniform" for name in ("amplitude", "phase", "detuning")):
                raise ValueError('the patterns of the driving field must be "uniform"')
            parsed = cls(
                sites=tuple(map(_site, register["sites"])),
                filling=tuple(int(bit) if bit in ("0", "1") else bit for bit in register["filling"]),
                rabi=_series(drives[0]["amplitude"], -6),
                phase=_series(drives[0]["phase"], 0),
                detuning=_series(drives[0]["detuning"], -6),
                local=_series(shifts[0]["magnitude"], -6) if shifts else None,
                pattern=tuple(_number(h, 0) for h in shifts[0]["magnitude"]["pattern"]) if shifts else (),
            )
            count = len(parsed.sites)
            if not count or len(parsed.filling) != count or not set(parsed.filling) <= {0, 1}:
                raise ValueError("the register needs at least one site, and a filling of 0 or 1 for each")
            if shifts and len(parsed.pattern) != count:
                raise ValueError(
                    f"the local pattern has {len(parsed.pattern)} coefficients for {count} sites"
                )
        except KeyError as error:
            raise InputError(f"the AHS program lacks the field {error}") from None
        except (TypeError, ValueError, AttributeError, IndexError) as error:
            raise InputError(f"the AHS program is malformed: {printable(error, 200)}") from None
        return replace(parsed, filling=tuple(map(int, parsed.filling)))


def _site(site: Any) -> tuple[Decimal, Decimal]:
    if isinstance(site, str | Mapping) or not hasattr(site, "__len__") or len(site) != 2:
        raise ValueError(f"the site {printable(repr(site), 40)} is not a pair [x, y]")
    return _number(site[0], 6), _number(site[1], 6)


def _number(value: Any, power: int) -> Decimal:
    try:
        number = exact(value)
        if number.is_finite() and abs(number) < 1e20:
            # An exponent such as -999999 would be spelled out in full by `plain`.
            return number.scaleb(power) if abs(number) > 1e-60 else Decimal(0)
    except ArithmeticError:
        pass
    raise ValueError(f"{printable(repr(value), 40)} is not a usable number")


def _series(field: Mapping[str, Any], power: int) -> Series:
    times, values = field["time_series"]["times"], field["time_series"]["values"]
    if isinstance(times, str | Mapping) or isinstance(values, str | Mapping):
        raise ValueError("the times and values of a series must be lists")
    if len(times) != len(values) or not times:
        raise ValueError(f"a series has {len(times)} times and {len(values)} values")
    return Series(tuple(_number(time, 6) for time in times), tuple(_number(value, power) for value in values))


def _field(series: Series, power: int, pattern: str | list[str]) -> dict[str, Any]:
    values = [plain(value.scaleb(power)) for value in series.values]
    times = [plain(time.scaleb(-6)) for time in series.times]
    return {"time_series": {"values": values, "times": times}, "pattern": pattern}
