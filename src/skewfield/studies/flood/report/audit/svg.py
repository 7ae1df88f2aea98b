"""What an audit sheet's drawings share. They are inline SVG, since Matplotlib is slow to start."""

import math

from skewfield.arrays import Floats


def svg_points(xy: Floats) -> str:
    """The `points` of a polygon or a line."""
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in xy.tolist())


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))
