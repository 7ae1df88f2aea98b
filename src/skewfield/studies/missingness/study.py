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
from skewfield.latent.places import places_of
from skewfield.regression.expressions import evaluate
from skewfield.studies.missingness import simulation as missingness_simulation
from skewfield.studies.missingness.api import GapData, MissingnessFit, read_gaps
from skewfield.studies.missingness.model import Design

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "new_sites")
EXAMPLE_FILES = ("data",)
SCHEMA = """
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path" }
  formula: { $ref: "#/$defs/formula" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  cells: { type: integer, minimum: 5, maximum: 500 }
  priors: { enum: [scaled, source], default: scaled }
  range_prior: &prior { type: array, minItems: 2, maxItems: 2, items: { type: number },
                        description: "a value and a probability, as in [50, 0.1]" }
  sd_prior: *prior
  sweep: { $ref: "#/$defs/numbers" }
  truth: { $ref: "#/$defs/column" }
  new_sites: { $ref: "#/$defs/path" }
  grid: { type: integer, minimum: 2, maximum: 500 }
  level: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.95 }
"""
SIMULATION = """
required: [alpha1, sd]
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 60, maximum: 2000 } }
  alpha1: { type: number }
  sd: { $ref: "#/$defs/positive" }
"""
_GAPS = ("formula", "coords", "crs", "id", "cells", "priors", "range_prior", "sd_prior")


def parts(study: Settings) -> dict[str, Part]:
    if "truth" in study and "cells" in study:
        raise InputError("empty 'cells' have no 'truth' to be scored against. Remove one.")
    return {
        "data": Part(check, pick(study, *_GAPS, "truth", "grid"), FILES),
        "fit": Part(fit, pick(study, *_GAPS), ("data",)),
        "estimates": Part(estimates, pick(study, *_GAPS, "grid", "level"), FILES, ("fit",)),
        "sweep": Part(sweep, pick(study, *_GAPS, "sweep", "level"), ("data",), ("fit",)),
    }


def _read(settings: Settings) -> GapData:
    return read_gaps(**pick(settings, "data", *_GAPS))


def _stored(settings: Settings, needs: Mapping[str, Result]) -> MissingnessFit:
    stored = needs["fit"].details["designs"]
    designs = {model: Design._make([*map(np.array, each[:3]), *each[3:]]) for model, each in stored}
    return MissingnessFit(_read(settings), designs)


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    data = _read(settings | {"data": table})
    sample, tables = data.sample, {}
    if settings["truth"]:
        tables["truth"] = pd.DataFrame({"truth": evaluate(settings["truth"], table)})
    if settings["cells"]:
        tables["dropped"] = pd.DataFrame(list(sample.dropped), columns=["id", "row", "reason"])
    notes = [*data.notes, *places_of(sample, settings["new_sites"], settings["grid"]).notes]
    details = {"units": sample.sites.units, "geographic": bool(sample.sites.centre), "notes": notes}
    return Result(tables, details | {"response": sample.formula.response.label, "synthetic": is_synthetic(table)})


def fit(settings: Settings, _: Mapping[str, Result]) -> Result:
    data = _read(settings)
    found = MissingnessFit(data, data.gaps.fit_both())
    designs = [[model, [*(x.tolist() for x in each[:3]), *each[3:]]] for model, each in found.designs.items()]
    return Result({}, {"designs": designs, "cautions": found.cautions})


def estimates(settings: Settings, needs: Mapping[str, Result]) -> Result:
    found, level = _stored(settings, needs), settings["level"]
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

    tables = {name: table for part in study.parts.values() for name, table in part.tables.items()}
    write_up(page, study.settings, tables, study["data"].details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.missingness.page import write_up_simulations

    write_up_simulations(page, simulations["replicates"], simulations["summary"])
