"""Whether a variable's spatial range may be borrowed from a correlated proxy."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.io.readers import read_table
from skewfield.io.table import is_synthetic
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.regression.sample import Roles
from skewfield.studies.proxy import simulation as proxy_simulation
from skewfield.studies.proxy.api import compare_proxy, proxy_samples, sample_notes

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data",)
SCHEMA = schema_beside(__file__, "schema.yaml", compare_proxy)
SIMULATION = schema_beside(__file__, "simulation.yaml")
_SAMPLE = ("proxy", "target", "coords", "crs", "id", "weights", "method")
_FIT = ("covariance", "bins", "max_distance", "permutations", "tolerance", "seed")


def parts(study: Settings) -> dict[str, Part]:
    return {
        "data": Part(check, pick(study, *_SAMPLE), files=("data",)),
        "comparison": Part(compare, pick(study, *_SAMPLE, *_FIT), files=("data",)),
    }


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    roles = Roles(settings["id"], settings["coords"])
    options = (settings[key] for key in ("crs", "weights", "method"))
    samples = proxy_samples(settings["proxy"], settings["target"], table, roles, *options)
    dropped = [{"role": role, **row} for role, sample in samples.items() for row in sample.dropped]
    details = {"units": samples["proxy"].sites.units, "notes": sample_notes(samples), "synthetic": is_synthetic(table)}
    return Result({"dropped": pd.DataFrame(dropped, columns=["role", "id", "row", "reason"])}, details)


def compare(settings: Settings, _: Mapping[str, Result]) -> Result:
    found = compare_proxy(**settings)
    tables = {"fits": found.fits(), "variograms": found.variograms()}
    borrowing = found.borrowing
    cross = found.codispersion()
    if cross is not None:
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

    found = merged(study["data"], study["comparison"])
    write_up(page, study.settings, found.tables, found.details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.proxy.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
