"""Whether a variable's spatial range may be borrowed from a correlated proxy."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.regression.sample import Roles
from skewfield.studies.proxy import simulation as proxy_simulation
from skewfield.studies.proxy.api import compare_proxy, proxy_samples, sample_notes

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data",)
SCHEMA = """
required: [data, proxy]
properties:
  data: { $ref: "#/$defs/path" }
  proxy: &variable { type: string, minLength: 1, description: "a column, or a formula such as log(rent) ~ rooms" }
  target: *variable
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  covariance: { $ref: "#/$defs/covariance", default: exponential }
  method: { enum: [reml, wls], default: reml }
  bins: { type: integer, minimum: 3, maximum: 1000, default: 15 }
  max_distance: { $ref: "#/$defs/positive" }
  weights: { type: string, default: delaunay }
  permutations: { type: integer, minimum: 99, default: 999 }
  tolerance: { type: number, exclusiveMinimum: 1, default: 2 }
"""
SIMULATION = f"""
required: [r]
properties:
  n: {{ type: array, minItems: 1, uniqueItems: true, items: {{ enum: {[side**2 for side in range(10, 45)]} }} }}
  r: {{ type: number, minimum: -1, maximum: 1 }}
  noise_range: {{ $ref: "#/$defs/positive" }}
  method: {{ enum: [reml, wls], default: wls }}
"""
_SAMPLE = ("proxy", "target", "coords", "crs", "id", "weights", "method")
_FIT = ("covariance", "bins", "max_distance", "permutations", "tolerance", "seed")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_SAMPLE), files=("data",)),
        "comparison": Part(compare, pick(study, *_SAMPLE, *_FIT), files=("data",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table, roles = read_table(settings["data"]), Roles(settings["id"], settings["coords"])
    options = (settings[key] for key in ("crs", "weights", "method"))
    samples = proxy_samples(settings["proxy"], settings["target"], table, roles, *options)
    dropped = [{"role": role, **row} for role, sample in samples.items() for row in sample.dropped]
    details = {"units": samples["proxy"].sites.units, "notes": sample_notes(samples), "synthetic": is_synthetic(table)}
    return Result({"dropped": pd.DataFrame(dropped, columns=["role", "id", "row", "reason"])}, details)


def compare(settings: Settings, _: Mapping[str, Result]) -> Result:
    found = compare_proxy(**settings)
    tables, borrowing = {"fits": found.fits(), "variograms": found.variograms()}, found.borrowing
    if (cross := found.codispersion()) is not None:
        tables["codispersion"] = cross
    numbers = {"correlation": borrowing.correlation, "range_p": borrowing.range_p, "shared": len(borrowing.shared)}
    details = {"verdict": found.verdict, "reason": found.reason, "cautions": found.cautions}
    return Result(tables, details | {name: None if math.isnan(x) else x for name, x in numbers.items()})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return {"data": proxy_simulation.household_survey(seed)}


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    return proxy_simulation.replicates(n, numbers, seed, **pick(design, "r", "noise_range", "method"))


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.proxy.page import write_up

    found = study["comparison"]
    tables, details = {**study["data"].tables, **found.tables}, {**study["data"].details, **found.details}
    write_up(page, study.settings, tables, details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.proxy.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
