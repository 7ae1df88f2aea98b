"""Several types of event that compete, with frailties for areas and subjects."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.readers import read_table
from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.chains import chain_parts, gathered_draws, schedule_of, with_chain_keys, with_schedule_keys
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.regression.sample import dropped_table
from skewfield.sampling.chains import Schedule, run_chain, run_chains
from skewfield.studies.competing_risks import simulation as competing_simulation
from skewfield.studies.competing_risks.api import CompetingRisks, competing_model, fit_competing_risks, profile_row
from skewfield.studies.competing_risks.areas import area_geometry
from skewfield.studies.competing_risks.model import CompetingModel
from skewfield.studies.competing_risks.sampler import CompetingSampler
from skewfield.weights.coordinates import has_geometry, read_coordinates

if TYPE_CHECKING:
    from skewfield.report.page import Page

FILES = ("data", "neighbours")
ALIASES = {"weights": "neighbours", "censored": "censored_code"}
SCHEMA = with_chain_keys(schema_beside(__file__, "schema.yaml", fit_competing_risks), fit_competing_risks)
SIMULATION = with_schedule_keys(
    schema_beside(__file__, "simulation.yaml", fit_competing_risks), Schedule(warmup=300, draws=600)
)
_RECORDS = ("time", "event", "terms", "censored_code", "id", "area", "area_id", "contiguity")
_MODEL = (*_RECORDS, "subject_frailty", "covariance", "prior_scale")
_OTHER_PRIOR = "prior_"


def parts(study: Settings) -> dict[str, Part]:
    has_neighbours = "neighbours" in study or study["example"]
    if ("area" in study) != has_neighbours:
        raise InputError("give both 'area', the column of each subject's area, and 'neighbours', or neither.")
    model = pick(study, *_MODEL)
    chains = chain_parts(study, chain, model, FILES)
    jobs = {
        "data": Part(check, model | pick(study, "coords", "crs", "profiles"), FILES),
        **chains,
        "fit": Part(summarise, model, FILES, tuple(chains)),
        "incidence": Part(incidence, model | pick(study, "times", "profiles"), FILES, tuple(chains)),
    }
    if study["subject_frailty"] or "area" in study:
        other_scales = [scale for scale in study["sensitivity"] if scale != study["prior_scale"]]
        for number, scale in enumerate(other_scales, start=1):
            own = {"prior_scale": scale, "draws": max(study["draws"] // 2, 10)}
            settings = model | pick(study, "seed", "warmup", "thin") | own
            jobs[f"{_OTHER_PRIOR}{number}"] = Part(other_prior, settings, FILES)
    return jobs


def _model(settings: Settings) -> CompetingModel:
    return competing_model(settings["data"], weights=settings.get("neighbours"), **pick(settings, *_MODEL))


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    table = read_table(settings["data"])
    model = _model(settings | {"data": table})
    records = model.records
    notes = model.records.warnings
    for name, values in (settings["profiles"] or {}).items():
        profile_row(records, name, values)
    tables = {"dropped": dropped_table(records.dropped)}
    if model.areas is not None:
        located = model.areas.shapes is None and (settings["coords"] or has_geometry(table))
        position = read_coordinates(table, settings["coords"], settings["crs"]) if located else None
        tables["geometry"] = area_geometry(model.areas, table.labels(settings["area"]), position)
        notes += [*model.areas.notes, *(position.notes if position else ())]
    counts = [int((records.event == number).sum()) for number in range(len(model.types) + 1)]
    details = {"types": model.types, "counts": counts, "notes": notes, "synthetic": records.synthetic}
    return Result(tables, details)


def chain(settings: Settings, _: Mapping[str, Result]) -> Result:
    start = partial(CompetingSampler, _model(settings))
    return Result({"draws": run_chain(start, schedule_of(settings), settings["seed"], settings["chain"])})


def _summarised(fit: CompetingRisks) -> Result:
    plain = fit.without_frailty
    model = fit.model
    tables = {
        "posterior": fit.posterior,
        "hazard_ratios": fit.hazard_ratios(),
        "plain": plain.table.assign(loglik=plain.table["event"].map(plain.logliks)),
    }
    if model.areas is not None:
        tables["risks"] = fit.relative_risks()
    spreads = [name for each in model.covariances for name in model.spread_names(each)]
    return Result(tables, {"parameters": model.parameters, "spreads": spreads, "scale": model.priors.scale})


def summarise(settings: Settings, needs: Mapping[str, Result]) -> Result:
    fit = CompetingRisks(_model(settings), gathered_draws(needs))
    found = _summarised(fit)
    return Result(found.tables, {**found.details, "cautions": fit.cautions})


def other_prior(settings: Settings, _: Mapping[str, Result]) -> Result:
    model = _model(settings)
    draws = run_chains(partial(CompetingSampler, model), schedule_of(settings), settings["seed"], 2)
    return _summarised(CompetingRisks(model, draws))


def incidence(settings: Settings, needs: Mapping[str, Result]) -> Result:
    fit = CompetingRisks(_model(settings), gathered_draws(needs))
    quartiles = pd.Series(fit.model.records.time).quantile([0.25, 0.5, 0.75])
    times = sorted(settings["times"] or {float(f"{time:.2g}") for time in quartiles})
    profiles = {"all subjects": None, **(settings["profiles"] or {})}

    def stacked(at: list[float] | None) -> pd.DataFrame:
        frames = {name: fit.incidence(at, profile) for name, profile in profiles.items()}
        return pd.concat(frames, names=["profile"]).reset_index("profile").reset_index(drop=True)

    return Result({"curves": stacked(None), "incidence": stacked(times)})


def example(seed: int) -> dict[str, pd.DataFrame]:
    return competing_simulation.cohort(seed)


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    schedule = schedule_of(design)
    subject_frailty = design["subject_frailty"]
    separate = design["covariance"] == "separate"
    if design["design"] == "calibration":
        return competing_simulation.calibration_replicates(n, numbers, seed, schedule, subject_frailty, separate)
    if separate or not subject_frailty:
        raise InputError("The source's design has shared frailties. Remove 'subject_frailty' and 'covariance'.")
    return competing_simulation.source_replicates(n, numbers, seed, design["censoring"], schedule)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.competing_risks.page import write_up

    main = merged(study["data"], study["fit"], study["incidence"])
    fits = [study["fit"], *(part for name, part in study.parts.items() if name.startswith(_OTHER_PRIOR))]
    write_up(
        page,
        study.settings,
        main.tables,
        main.details,
        gathered_draws(study.parts),
        {part.details["scale"]: part.tables for part in fits},
    )


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.studies.competing_risks.page import write_up_simulations

    write_up_simulations(page, designs, simulations["replicates"], simulations["summary"])
