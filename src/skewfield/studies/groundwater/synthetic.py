"""A made-up monitoring site in GWSDAT's two formats. Lengths are in metres, times in years, solutes in ug/l."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.studies.groundwater.transport import Plume, gaussian_spill, solve_transport

SIZE = (240.0, 140.0)
SPILL = (60.0, 60.0)
YEARS = 6
FIRST_DAY = np.datetime64("2015-01-01")
# Seepage velocity is this many metres a year for each unit of hydraulic gradient.
MOBILITY = 2500.0
_EASTWARD = 14.0
_NORTHWARD = 0.5
_BEND = 0.03
_SPILL_WIDTH = 16.0
_DISPERSION = 45.0
_LOG_NOISE = 0.3
_MISSED = 0.05  # the chance that a round of sampling misses a well
_YEAR = 365.25
_PER_UNIT = {"ug/l": 1.0, "mg/l": 1e3, "ng/l": 1e-3}


@dataclass(frozen=True)
class Solute:
    """The peak of its spill, how many times slower than the water it moves, and its rate of decay."""

    peak: float
    retardation: float
    decay: float
    # Laboratories improve, so the limits apply in turn.
    limits: tuple[float, ...]


SOLUTES = {"Benzene": Solute(9000, 1.0, 0.25, (20, 10, 5)), "Toluene": Solute(15000, 1.5, 0.55, (10, 5, 2))}


def water_level(east: Floats, north: Floats) -> Floats:
    """The steady level. It is harmonic, so the flow down its gradient neither gains nor loses water."""
    return 52 - (_EASTWARD * east + _NORTHWARD * north + _BEND * east * north) / MOBILITY


def flow(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """The seepage velocity, eastward and northward: `MOBILITY` times the slope of `water_level`, downhill."""
    return _EASTWARD + _BEND * north, _NORTHWARD + _BEND * east


def true_plume(name: str) -> Plume:
    """The concentrations from which the samples of a solute are drawn."""
    solute = SOLUTES[name]
    east = np.linspace(0, SIZE[0], 81)
    north = np.linspace(0, SIZE[1], 48)
    eastward, northward = flow(east[:, None], north[None])
    return solve_transport(
        (east, north, np.linspace(0, YEARS, 4 * YEARS + 1)),
        gaussian_spill(east, north, SPILL, _SPILL_WIDTH, solute.peak),
        (eastward / solute.retardation, northward / solute.retardation),
        _DISPERSION / solute.retardation,
        solute.decay,
    )


def _wells(rng: np.random.Generator) -> Floats:
    """Twelve along the plume's path, and eight around it."""
    along = np.linspace(45, 160, 12)
    path = np.column_stack([along, 50 + 0.18 * along + np.tile([0, 20, -20], 4)])
    angles = np.arange(8) * np.pi / 4
    ring = np.column_stack([112 + 95 * np.cos(angles), 70 + 56 * np.sin(angles)])
    places: Floats = np.clip(np.vstack([path, ring]) + rng.normal(0, 3, (20, 2)), 0, SIZE).round(1)
    return places


def _results(name: str, points: Floats, rng: np.random.Generator) -> Iterator[tuple[str, str]]:
    """A Result and its Units for each point. One sample in ten is diluted, which raises its limit."""
    count = len(points)
    limits = np.array(SOLUTES[name].limits)
    values = true_plume(name).at(points) * rng.lognormal(0, _LOG_NOISE, count)
    dilution = rng.choice([1, 5], count, p=[0.9, 0.1])
    in_force = limits[(points[:, 2] / YEARS * len(limits)).astype(int)] * dilution
    units = rng.choice(list(_PER_UNIT), count, p=[0.75, 0.2, 0.05])
    for value, limit, unit in zip(values, in_force, units, strict=True):
        number = np.format_float_positional(max(value, limit) / _PER_UNIT[unit], 3, fractional=False, trim="-")
        yield ("ND<" if value < limit else "") + number, str(unit)


def generate_site(seed: int) -> dict[str, pd.DataFrame]:
    """Synthetic `data` and `wells`: 20 wells, sampled quarterly for six years for two solutes and the water level."""
    rng = np.random.default_rng(seed)
    places = _wells(rng)
    names = np.array([f"SYN-{number:02}" for number in range(1, len(places) + 1)])
    rounds = ((np.arange(4 * YEARS) + 0.5) * _YEAR / 4).astype(int) + rng.integers(-10, 11, 4 * YEARS)
    visit, well = np.nonzero(rng.uniform(size=(len(rounds), len(places))) > _MISSED)
    points = np.column_stack([places[well], rounds[visit] / _YEAR])
    season = 0.25 * np.cos(2 * np.pi * points[:, 2])
    levels = water_level(points[:, 0], points[:, 1]) + season + rng.normal(0, 0.01, len(points))
    results = {name: list(_results(name, points, rng)) for name in SOLUTES}
    results["GW"] = [(f"{level:.2f}", "metres") for level in levels]
    dates = (FIRST_DAY + rounds[visit]).astype(str)
    rows = [
        (names[well[row]], name, dates[row], *cells[row], "")
        for row in range(len(points))
        for name, cells in results.items()
    ]
    wells = {"WellName": names, "XCoord": places[:, 0], "YCoord": places[:, 1], "Aquifer": "", "CoordUnits": "metres"}
    return {
        "data": pd.DataFrame(rows, columns=["WellName", "Constituent", "SampleDate", "Result", "Units", "Flags"]),
        "wells": pd.DataFrame(wells),
    }
