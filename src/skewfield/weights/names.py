"""The written names of linking rules, such as `knn:6`. Light enough for the Snakefile to import."""

import math
import os

from skewfield.errors import InputError, suggestion

GEOMETRIC_KINDS = ("delaunay", "distance-band", "knn", "idw-knn", "idw-radius")
POLYGON_KINDS = ("queen", "rook")


def is_gal_file(weights: object) -> bool:
    """Whether the weights are the path of a GAL file, which may be compressed."""
    return isinstance(weights, str | os.PathLike) and str(weights).lower().endswith((".gal", ".gal.gz"))


def parse_rule_name(text: str) -> tuple[str, float | None]:
    """The kind of a geometric rule, and its k or distance."""
    kind, colon, argument = text.partition(":")
    if kind not in GEOMETRIC_KINDS:
        hint = suggestion(kind, (*GEOMETRIC_KINDS, *POLYGON_KINDS, "FILE.gal"))
        raise InputError(f"Unknown weights '{text}'. {hint}")
    if not colon and kind in ("delaunay", "distance-band"):
        return kind, None
    if kind == "delaunay":
        raise InputError(f"Weights '{text}': delaunay takes no number. Write just 'delaunay'.")
    try:
        size = float(argument)
    except ValueError:
        size = math.nan
    counts = kind.endswith("knn")
    if not 0 < size < math.inf or (counts and not size.is_integer()):
        wanted = f"a whole number of neighbours, as in {kind}:6" if counts else f"a distance, as in {kind}:25000"
        raise InputError(f"Weights '{text}' need {wanted}.")
    return kind, size
