"""Sweeps: lists of values that expand to variants or simulations. A point is named by its own values alone."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from skewfield.kinds.settings import Settings, config_error, require_defined
from skewfield.studies.flood.config.variants import checked_graph

_LASSO_KEYS = ("gamma", "form", "initial", "criterion")
_SIMULATION_KEYS = ("lambda", "sigma", "alpha", "nu", "kappa", "fitted")
_SIZE_KEY_OF = {"knn": "k", "idw-knn": "k", "distance-band": "distance", "idw-radius": "distance"}


class Point(NamedTuple):
    values: Settings
    settings: Settings


def _slug(values: Any) -> str:
    """Readable, and with a hash so that different values never share a file."""
    words = re.sub(r"[^A-Za-z0-9]+", "_", str(values)).strip("_")[:60]
    return f"{words}.{hashlib.sha256(str(values).encode()).hexdigest()[:6]}"


def _graph_name(path: Sequence[str], values: Settings, base: Settings, graphs: Settings) -> str:
    """Add the point's graph to `graphs` if it is new, and drop from `values` a size that its kind does not take."""
    name = str(values.get("graph", base.get("graph", "delaunay")))
    graph = graphs.get(name, {"weights": name})
    kind = graph["weights"].partition(":")[0]
    for key in {"k", "distance"} - {_SIZE_KEY_OF.get(kind)}:
        values.pop(key, None)
    if size := values.get("k", values.get("distance")):
        graph = {**graph, "weights": f"{kind}:{size}"}
    graph = checked_graph((*path, "graph"), graph)
    if graph != graphs.get(name):
        name = _slug([graph["weights"], graph["style"]])
        graphs[name] = graph
    return name


def _points(path: Sequence[str], base: Settings, over: Settings, graphs: Settings) -> Iterator[Point]:
    for combination in product(*over.values()):
        values = dict(zip(over, combination, strict=True))
        settings = base | {key: value for key, value in values.items() if key not in (*_LASSO_KEYS, "k", "distance")}
        if lasso := {key: values[key] for key in _LASSO_KEYS if key in values}:
            settings["lasso"] = base.get("lasso", {}) | lasso
        if values.keys() & {"graph", "k", "distance"}:
            settings["graph"] = _graph_name(path, values, base, graphs)
        yield Point(values, settings)


def expand_sweep(
    name: str, sweep: Settings, variants: Settings, simulations: Settings, graphs: Settings
) -> dict[str, Point]:
    path, over = ("sweeps", name), sweep["over"]
    if ("variant" in sweep) == ("simulation" in sweep):
        raise config_error(path, "name either a 'variant' or a 'simulation' to start from.")
    kind, defined = ("variant", variants) if "variant" in sweep else ("simulation", simulations)
    require_defined((*path, kind), sweep[kind], defined, f"{kind}s")
    for key in over.keys() & (_SIMULATION_KEYS if kind == "variant" else ()):
        raise config_error((*path, "over", key), "only a simulation has this. Sweep a simulation, or remove it.")
    points = list(_points((*path, "over"), defined[sweep[kind]], over, graphs))
    for key in over.keys() - {key for point in points for key in point.values}:
        raise config_error((*path, "over", key), "none of the sweep's graphs takes this. Add one under 'graph'.")
    return {f"{name}.{_slug(sorted(point.values.items()))}": point for point in points}


def require_effect(name: str, over: Settings, points: list[tuple[Settings, Settings]]) -> None:
    """Refuse a list that changes nothing, as its flat results would read as a finding."""
    for key in (key for key, values in over.items() if len(values) > 1):
        outcomes: dict[str, set[str]] = {}
        for values, settings in points:
            unused = ("graph", "lambda") if settings["model"] == "ols" else ()
            others = str(
                {
                    other: value
                    for other, value in values.items()
                    if other != key and (key != "graph" or other not in ("k", "distance"))
                }
            )
            outcomes.setdefault(others, set()).add(str({k: v for k, v in settings.items() if k not in unused}))
        if all(len(found) == 1 for found in outcomes.values()):
            raise config_error(("sweeps", name, "over", key), "this has no effect on that model and law. Remove it.")
