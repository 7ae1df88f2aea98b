"""From catchments as they were read to the estimates that the user gets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from skewfield.errors import InputError
from skewfield.studies.flood.at_gauge.record import Record
from skewfield.studies.flood.estimates import NUMBERS, FloodEstimates
from skewfield.studies.flood.estimation.decisions import Decision, Judgement
from skewfield.studies.flood.estimation.effects import estimate_with
from skewfield.studies.flood.estimation.estimator import Batch, Estimator
from skewfield.studies.flood.estimation.uk_practice import UkPractice
from skewfield.studies.flood.frequency.pooling import TARGET_YEARS
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.notices import SYNTHETIC
from skewfield.studies.flood.positions import DEGREES
from skewfield.studies.flood.site import Site
from skewfield.studies.flood.subjects import Subjects, with_both_ends
from skewfield.weights.coordinates import reproject

USUAL_PERIODS = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 200.0)
_CANDIDATES = 5
_LONG_RECORD = 80
_NO_ESTIMATE: Site = {
    **dict.fromkeys((*NUMBERS, "qmed_model", "fse_model", "basis", "urban_method", "degrees_of_freedom")),
    **dict.fromkeys(("gauge", "record", "feh2008", "feh2025", "pooling", "growth", "single_site")),
    **dict.fromkeys(("distribution", "climate_change")),
    **dict.fromkeys(("gauges", "floods", "modelled_floods", "decisions", "notes"), ()),
    **dict.fromkeys(("descriptors_used", "leading_descriptors", "outside_range"), ()),
}


def periods_for(estimator: Estimator, return_periods: Sequence[float]) -> list[float]:
    """Those asked for. Outside the UK, gauges with maxima give the usual ones unasked."""
    network = estimator.network
    periods = sorted(set(return_periods))
    if not estimator.is_uk and estimator.has_growth_curves:
        return periods or list(USUAL_PERIODS)
    if periods and not estimator.is_uk:
        raise InputError(
            f"{network.source} has too few gauges with annual maxima, or with Lcv, LSkew and n_years, for a growth "
            "curve. Give the gauges' maxima with --amax FILE, or leave out the return periods."
        )
    if periods and network.pooling.empty:
        raise InputError(
            f"{network.source} has no gauge fit for pooling with annual maxima, or with Lcv, LSkew and n_years, so "
            "there is no growth curve. Give the gauges' maxima with --amax FILE, or use an NRFA release."
        )
    return periods


def _add_candidates(results: list[Site], estimator: Estimator, batch: Batch) -> None:
    """The gauges that would come next as donors and as members of the pooling group."""
    gauges = estimator.network.gauges
    for site in results:
        site["candidates"] = {"donors": [], "members": []}
    if not estimator.is_uk:
        return
    practice = UkPractice(estimator.network, batch.sites, batch.river.own, estimator.year, Judgement())
    for edition in (2008, 2025):  # the later edition's stand, where a site has it
        found = practice.donors(edition, _CANDIDATES)
        for site, rows, km in zip(results, found.positions[:, -_CANDIDATES:], found.km[:, -_CANDIDATES:], strict=True):
            if site[f"feh{edition}"]:
                donors = gauges.iloc[rows[rows >= 0]][["station", "name"]].assign(km=km[rows >= 0])
                site["candidates"]["donors"] = donors.to_dict("records")
    if any(site.get("pooling") for site in results):
        larger = Judgement(target_years=max(TARGET_YEARS.values()) + _CANDIDATES * _LONG_RECORD)
        for site, wider in zip(results, estimator.estimate(batch, larger, [100], in_full=False), strict=True):
            if site.get("pooling"):
                following = wider["pooling"]["members"][len(site["pooling"]["members"]) :]
                site["candidates"]["members"] = following[:_CANDIDATES]


def _doubts(site: Site, given: Site, network: Network, crs: str) -> list[str]:
    """Warnings that the catchment may not be where, or what, the user takes it for."""
    warnings = []
    if given["could_be_irish"] and not (site["gauge"] and site["gauge"]["relation"] == "at"):
        [(longitude, latitude)] = reproject(np.array([[given["station_x"], given["station_y"]]]), crs, DEGREES)
        nearest = min(site["gauges"], key=lambda gauge: gauge["km"])
        warnings.append(
            f"No grid is stated, so the position was taken as on the British National Grid: {latitude:.2f}° N, "
            f"{-longitude:.2f}° W, in or off north Wales or north-west England, {nearest['km']:.0f} km from gauge "
            f"{nearest['station']}. For Northern Ireland, add a column 'grid' that says Ireland; else one that says GB."
        )
    if reason := network.left_out.get(given["station"]):
        warnings.append(f"Station {given['station']} was left out of the gauges ({reason}), so its record is not used.")
    return warnings


def _estimates(
    sites: pd.DataFrame,
    estimator: Estimator,
    periods: Sequence[float],
    records: Mapping[int, Record],
    decisions: Sequence[tuple[Decision, ...]],
    with_candidates: bool,
) -> list[Site]:
    """Sites that share their descriptors and their decisions are estimated together."""
    found: dict[int, Site] = {}
    for rows, batch in estimator.batches(sites, records):
        positions_by_decisions: dict[tuple[Decision, ...], list[int]] = {}
        for position, row in enumerate(rows.tolist()):
            positions_by_decisions.setdefault(decisions[row], []).append(position)
        for shared, positions in positions_by_decisions.items():
            part = batch.take(np.array(positions))
            results = estimate_with(estimator, part, shared, periods)
            if with_candidates:
                _add_candidates(results, estimator, part)
            found |= dict(zip(rows[positions].tolist(), results, strict=True))
    return [found[row] for row in range(len(sites))]


def estimate(
    subjects: Subjects,
    estimator: Estimator,
    periods: Sequence[float],
    records: Mapping[int, Record],
    decisions: Sequence[tuple[Decision, ...]],
    provenance: Site,
    with_candidates: bool = False,
) -> FloodEstimates:
    """QMED, and any design floods. A catchment that lacks a needed descriptor gets only a warning.

    Args:
        subjects: the catchments.
        estimator: the gauges and their models.
        periods: of the design floods, in years.
        records: the user's annual maxima, by the catchment's row.
        decisions: each catchment's.
        provenance: of the whole calculation.
        with_candidates: whether to give the next donors and members too, for a decisions file.
    """
    network = estimator.network
    profile = estimator.profile
    given = subjects.frame
    rows = np.flatnonzero(given["problem"] == "").tolist()
    sites, cautions = with_both_ends(given.iloc[rows].reset_index(drop=True), network.has_centroids)
    local = {position: records[row] for position, row in enumerate(rows) if row in records}
    found = _estimates(sites, estimator, periods, local, [decisions[row] for row in rows], with_candidates)
    about_positions = sites[["station", "station_x", "station_y", "could_be_irish"]].to_dict("records")
    for site, earlier, each in zip(found, cautions, about_positions, strict=True):
        site["warnings"] = [*_doubts(site, each, network, profile.crs), *earlier, *site["warnings"]]

    of_catchment_files = {note for notes in given["notes"] for note in notes}
    of_records = [note for note in subjects.notes if note not in of_catchment_files]
    gauge_notes = network.reading_notes
    by_row = dict(zip(rows, found, strict=True))
    results = []
    for row, each in enumerate(given.to_dict("records")):
        site = by_row.get(row) or {
            "warnings": [f"No estimate. {each['problem']}"],
            "area": each["AREA"],
            "descriptors": {name: each[name] for name in each["columns"] if pd.notna(each[name])},
        }
        synthetic = bool(network.synthetic or each["synthetic"])
        about = {
            "year": estimator.year,
            "source": each["source"],
            "profile": profile.name,
            "crs": profile.crs,
            "flow_kind": network.flow_kind,
            "outlet": [each["station_x"], each["station_y"]],
            "centroid": [each["centroid_x"], each["centroid_y"]],
            "synthetic": synthetic,
            "warnings": [SYNTHETIC, *site["warnings"]] if synthetic else site["warnings"],
            "reading_notes": [*each["notes"], *of_records],
            "gauge_notes": gauge_notes,
            "provenance": provenance,
        }
        results.append({"id": each["station"], "name": each["name"], **_NO_ESTIMATE, **site, **about})
    used = f"The estimates rest on {len(network.gauges)} gauges of {network.source}"
    if network.left_out:
        used += f"; {len(network.left_out)} other stations are unsuitable, incomplete or replaced"
    notes = dict.fromkeys([*subjects.notes, f"{used}.", *network.notes, *gauge_notes])
    return FloodEstimates(
        results,
        list(notes),
        network,
        gauge_source=Path(network.source).name,
        gauge_centroids=network.gauges.set_index("station")[["centroid_x", "centroid_y"]],
        synthetic_gauges=network.synthetic,
    )
