"""A mean and a map when high or low values are the likelier to be missing."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skewfield.errors import DataWarning, InputError
from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.latent.places import places_of
from skewfield.regression.expressions import evaluate
from skewfield.regression.sample import dropped_table
from skewfield.studies.missingness import simulation as missingness_simulation
from skewfield.studies.missingness.api import GapData, MissingnessFit, fit_missingness, read_gaps
from skewfield.studies.missingness.model import Design

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = schema_beside(__file__, "schema.yaml", fit_missingness, MissingnessFit.predict)
SIMULATION = schema_beside(__file__, "simulation.yaml")
ALIASES = {"cells": "cells_across"}
_GAPS = ("formula", "coords", "crs", "id", "cells_across", "priors", "range_prior", "sd_prior")


def parts(study: Settings) -> dict[str, Part]:
    if "truth" in study and "cells_across" in study:
        raise InputError("the empty cells of 'cells_across' have no 'truth' to be scored against. Remove one.")
    return {
        "data": Part(check, pick(study, *_GAPS, "truth", "grid"), FILES),
        "fit": Part(fit, pick(study, *_GAPS), ("data",)),
        "estimates": Part(estimates, pick(study, *_GAPS, "grid", "level"), FILES, ("fit",)),
        "sweep": Part(sweep, pick(study, *_GAPS, "sweep", "level"), ("data",), ("fit",)),
    }


def _read(settings: Settings) -> GapData:
    return read_gaps(**pick(settings, "data", *_GAPS))


def _stored(settings: Settings, needs: Mapping[str, Result]) -> MissingnessFit:
    designs = {}
    for model, (thetas, weights, sd, converged, undetermined) in needs["fit"].details["designs"]:
        designs[model] = Design(np.array(thetas), np.array(weights), np.array(sd), converged, undetermined)
    return MissingnessFit(_read(settings), designs)


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    data = _read(settings | {"data": table})
    sample = data.sample
    tables = {}
    if settings["truth"]:
        tables["truth"] = pd.DataFrame({"truth": evaluate(settings["truth"], table)})
    if settings["cells_across"]:
        tables["dropped"] = dropped_table(sample.dropped)
    notes = [*data.notes, *places_of(sample, settings["new_sites"], settings["grid"]).notes]
    details = {**sample.sites.map_details, "notes": notes}
    return Result(tables, details | {"response": sample.formula.response.label, "synthetic": is_synthetic(table)})


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    data = _read(settings)
    found = MissingnessFit(data, data.gaps.fit_both())
    designs = [
        [model, [each.thetas.tolist(), each.weights.tolist(), each.sd.tolist(), each.converged, each.undetermined]]
        for model, each in found.designs.items()
    ]
    return Result({}, {"designs": designs, "cautions": found.cautions})


def estimates(settings: Settings, needs: Mapping[str, Result]) -> Result:
    found = _stored(settings, needs)
    level = settings["level"]
    tables = {"estimates": found.estimates(level), "filled": found.filled(level)}
    if settings["new_sites"] or settings["grid"]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the part `data` has these
            tables["predictions"] = found.predict(settings["new_sites"], settings["grid"], level)
    return Result(tables)


def sweep(settings: Settings, needs: Mapping[str, Result]) -> Result:
    table = _stored(settings, needs).sweep(settings["sweep"], settings["level"])
    cautions = [] if table["converged"].all() else ["Some fits of the sweep did not converge. Its table says which."]
    if table["log_posterior"].max() > 0.1:
        cautions.append("The sweep found a more probable α1 than the joint fit did. Rely on the sweep.")
    return Result({"sweep": table}, {"cautions": cautions})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": missingness_simulation.cloudy_lake(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    return missingness_simulation.replicates(n, numbers, seed, design["alpha1"], design["sd"])


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.missingness.page import write_up

    tables = merged(*study.parts.values()).tables
    write_up(page, study.settings, tables, study["data"].details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.missingness.page import write_up_simulations

    write_up_simulations(page, simulations["replicates"], simulations["summary"])
