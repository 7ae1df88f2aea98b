"""The simulation studies of a config, cut into batches of replicates."""

from collections.abc import Iterator, Sequence
from typing import Any

from skewfield.kinds.settings import Settings, config_error, require_defined, resolve_terms
from skewfield.studies.flood.config.variants import checked_selection
from skewfield.weights.names import is_gal_file

_DEFAULTS = {"model": "error", "errors": "normal", "graph": "delaunay", "intercept": 0.0, "batch": 250}
# The laws themselves are too slow to import at every start; a test holds this to them.
SHAPE_KEYS = {"normal": [], "skew-normal": ["alpha"], "student-t": ["nu"], "skew-t": ["alpha", "nu"], "ged": ["kappa"]}
_REQUIRED = ("terms", "beta", "sigma", "n", "replicates")
_ABOUT_BATCHES = ("n", "replicates", "batch")


def inherited(name: str, simulations: Settings, seen: Sequence[str] = ()) -> Settings:
    """A simulation's settings, filled in from the one that it is `like`."""
    own = dict(simulations[name])
    if (parent := own.pop("like", None)) is None:
        return own
    require_defined(("simulations", name, "like"), parent, simulations, "simulations")
    if parent in (*seen, name):
        raise config_error(("simulations", name, "like"), "this leads back to itself. Break the circle.")
    return inherited(parent, simulations, (*seen, name)) | own


def checked_simulation(path: Sequence[str], given: Settings, settings: Settings, graphs: Settings) -> Settings:
    simulation = {**_DEFAULTS, **given}
    shape_keys = SHAPE_KEYS[simulation["errors"]]
    for key in (*_REQUIRED, *shape_keys, *([] if simulation["model"] == "ols" else ["lambda"])):
        if key not in simulation:
            raise config_error(path, f"'{key}' is missing. Give its value.")
    terms = resolve_terms((*path, "terms"), simulation["terms"], settings)
    for term in simulation["beta"]:
        require_defined((*path, "beta"), term, dict.fromkeys(terms), "its terms")
    require_defined((*path, "graph"), simulation["graph"], graphs, "graphs")
    if is_gal_file(graphs[simulation["graph"]]["weights"]):
        raise config_error((*path, "graph"), "a simulation draws its own sites, so a GAL file cannot link them.")
    if simulation.get("true_weights") and simulation.get("select") != "lasso":
        raise config_error((*path, "true_weights"), "this has no effect on its own. Add 'select: lasso'.")
    checked_selection(path, simulation)
    shape = [simulation[key] for key in shape_keys]
    rest = {key: value for key, value in simulation.items() if key not in ("alpha", "nu", "kappa")}
    return {"fitted": rest["errors"], **rest, "terms": terms, "shape": shape, "graph": graphs[rest["graph"]]}


def experiment_settings(simulation: Settings) -> Settings:
    """What a replicate depends on, besides its n and its number."""
    return {key: value for key, value in sorted(simulation.items()) if key not in _ABOUT_BATCHES}


def batches(simulation: Settings) -> Iterator[dict[str, Any]]:
    total, size = simulation["replicates"], simulation["batch"]
    for n in simulation["n"]:
        for first in range(1, total + 1, size):
            yield {"n": n, "first": first, "last": min(first + size - 1, total)}
