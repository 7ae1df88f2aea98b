"""Contaminant plumes from monitoring wells, in GWSDAT's format."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.schemas import schema_beside
from skewfield.splines.options import SurfaceOptions
from skewfield.studies.groundwater.api import map_plumes
from skewfield.studies.groundwater.base_map import read_base_map
from skewfield.studies.groundwater.fit_tables import fit_tables
from skewfield.studies.groundwater.fitting import fit_solutes, require_something_to_fit
from skewfield.studies.groundwater.plume import PlumeSettings, plume_table
from skewfield.studies.groundwater.site import Site, read_site

if TYPE_CHECKING:
    import pandas as pd

    from skewfield.report.page import Page

FILES = ("data", "wells", "base_map")
EXAMPLE_FILES = ("data", "wells")
SCHEMA = schema_beside(__file__, "schema.yaml", map_plumes)
FIT_KEYS = (
    "criterion",
    "non_detects",
    "time_smoothing",
    "sizes",
    "follow_aspect",
    "textbook",
    "smoothing",
    "draws",
    "seed",
)
PLUME_KEYS = ("threshold", "thresholds", "porosity", "thickness")
_TABLES = ("samples", "levels", "wells", "series", "dropped")
_DETAILS = ("solutes", "units", "synthetic", "cautions", "notes")


def given(settings: Mapping[str, object], *keys: str) -> Settings:
    """Those that are set. The rest are left to the preset and the library."""
    return {key: value for key, value in pick(settings, *keys).items() if value is not None}


def _options(settings: Settings) -> SurfaceOptions:
    return SurfaceOptions.preset(settings["preset"], **given(settings, *FIT_KEYS))


def _site(stored: Result) -> Site:
    return Site(**(dict(stored.tables) | pick(stored.details, *_DETAILS)))


def site_result(site: Site) -> Result:
    return Result(pick(vars(site), *_TABLES), pick(vars(site), *_DETAILS))


def parts(study: Settings) -> dict[str, Part]:
    # Each of these refuses bad settings, before any job.
    _options(study)
    PlumeSettings(**given(study, *PLUME_KEYS))
    found = {
        "data": Part(read, pick(study, "napl", "solutes"), files=("data", "wells")),
        "fit": Part(fit, given(study, "preset", *FIT_KEYS), needs=("data",)),
        "plume": Part(plume, given(study, *PLUME_KEYS), needs=("data", "fit")),
    }
    if "base_map" in study:
        found["base_map"] = Part(base_map, {}, files=("base_map",), needs=("data",))
    return found


def read(settings: Settings, _: Mapping[str, Result]) -> Result:
    site = read_site(settings["data"], settings["wells"], settings["napl"], settings["solutes"])
    require_something_to_fit(site)
    return site_result(site)


def fit(settings: Settings, needs: Mapping[str, Result]) -> Result:
    fits = fit_solutes(_site(needs["data"]), _options(settings))
    return Result(fit_tables(fits, settings["seed"]), {"cautions": [text for each in fits for text in each.warnings]})


def plume(settings: Settings, needs: Mapping[str, Result]) -> Result:
    table, cautions = plume_table(_site(needs["data"]), needs["fit"].tables, PlumeSettings(**settings))
    return Result({"plume": table}, {"cautions": cautions})


def base_map(settings: Settings, needs: Mapping[str, Result]) -> Result:
    return Result({"lines": read_base_map(settings["base_map"], needs["data"]["wells"])})


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    from skewfield.studies.groundwater.synthetic import generate_site

    return generate_site(seed)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.groundwater.page import write_up

    settings = study.settings
    tables = {**study["fit"].tables, **study["plume"].tables}
    lines = study["base_map"]["lines"] if "base_map" in study.parts else None
    measures = PlumeSettings(**given(settings, *PLUME_KEYS))
    write_up(page, _site(study["data"]), tables, _options(settings), measures, lines, settings.get("frames"))
