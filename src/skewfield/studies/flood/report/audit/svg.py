"""What an audit sheet's drawings share. They are inline SVG, since Matplotlib is slow to start."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skewfield.arrays import Floats

_MOST_LEVELS = 9


def svg_points(xy: Floats) -> str:
    """The `points` of a polygon or a line."""
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in xy.tolist())


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def even_levels(lowest: float, highest: float, least_step: float = 0.0) -> Floats:
    """From four to nine round numbers for an even axis, or fewer if they would be closer than `least_step`."""
    step = max(round_down((highest - lowest) / 3.5), least_step)
    return np.arange(math.ceil(lowest / step), math.floor(highest / step) + 1) * step


def logarithmic_levels(lowest: float, highest: float) -> Floats:
    """Round numbers for a logarithmic axis: 1, 2 and 5 times each power of ten, or fewer where room is short."""
    powers = 10.0 ** np.arange(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        levels = np.outer(powers, steps).ravel()
        levels = levels[(levels >= lowest) & (levels <= highest)]
        if len(levels) <= _MOST_LEVELS:
            break
    return levels[:: max(math.ceil(len(levels) / _MOST_LEVELS), 1)]


class Axis(NamedTuple):
    """An axis from `lowest` to `highest`. Its `ticks` are labelled by their values, unless there are `tick_labels`."""

    label: str
    lowest: float
    highest: float
    ticks: Floats
    tick_labels: Sequence[str] = ()
    logarithmic: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis each value lies. Beyond the ends it is below 0 or above 1."""
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
        if self.logarithmic:
            return np.log(numbers.clip(self.lowest / 10) / self.lowest) / math.log(self.highest / self.lowest)
        return (numbers - self.lowest) / (self.highest - self.lowest)

    def labels(self) -> Sequence[str]:
        return self.tick_labels or [f"{tick:g}" for tick in self.ticks]


class Layer(NamedTuple):
    """A "band", a "line" or some "marks", in pixels. `style` is a class of audit.css, and `label` is for the key."""

    kind: str
    style: str
    label: str
    pixels: Floats
    titles: Sequence[str] = ()

    @property
    def points(self) -> str:
        return svg_points(self.pixels)


@dataclass
class Chart:
    """A plot that chart.html.j2 draws, with its key beneath. `name` must differ from that of any other on the page."""

    name: str
    description: str
    x: Axis
    y: Axis
    width: int = 400
    height: int = 258
    layers: list[Layer] = field(default_factory=list)

    @property
    def box(self) -> tuple[int, int, int, int]:
        """The left, right, top and bottom of the part within the axes."""
        return 52, self.width - 12, 8, self.height - 32

    def across(self, values: ArrayLike) -> Floats:
        left, right, _, _ = self.box
        return left + (right - left) * self.x.share(values)

    def up(self, values: ArrayLike) -> Floats:
        _, _, top, bottom = self.box
        # The page clips what is beyond the axes. This only keeps the numbers finite.
        return bottom + (top - bottom) * self.y.share(values).clip(-5, 5)

    def _place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        pixels = np.column_stack([self.across(x), self.up(y)])
        return pixels[np.isfinite(pixels).all(axis=1)]

    def band(self, style: str, x: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        outline = np.vstack([self._place(x, lower), self._place(x, upper)[::-1]])
        self.layers.append(Layer("band", style, "", outline))

    def line(self, style: str, label: str, x: ArrayLike, y: ArrayLike) -> None:
        self.layers.append(Layer("line", style, label, self._place(x, y)))

    def marks(self, style: str, label: str, x: ArrayLike, y: ArrayLike, titles: Iterable[str] = ()) -> None:
        """Marks at known values, each with any title to show under the pointer. One beyond an axis is put on it."""
        pixels = self._place(x, np.clip(y, self.y.lowest, self.y.highest))
        if len(pixels):
            self.layers.append(Layer("marks", style, label, pixels, list(titles)))
