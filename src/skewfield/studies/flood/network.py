"""The gauges that estimates are made from."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.errors import InputError, listing, suggestion
from skewfield.io.table import label_of
from skewfield.studies.flood.at_gauge.record import Record
from skewfield.studies.flood.frequency.pooling import pooling_gauges
from skewfield.studies.flood.profiles import UnitedKingdom
from skewfield.studies.flood.sources.archive import gather_archive, is_release
from skewfield.studies.flood.sources.files import Sources, name_of
from skewfield.studies.flood.sources.maxima import Maxima, no_peaks
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.stages.stations import Cleaned, clean_stations
from skewfield.studies.flood.uk.urban import RURAL_BELOW

UNGAUGED = "Treated as ungauged"
TABLES = ("gauges", "pooling", "peaks", "unused_years")


def station_label(given: object, known: Iterable[str]) -> str:
    """A station's id as it is `known`. The NRFA's file names pad a number with zeros, and spreadsheets drop them."""
    label = str(label_of(given))
    labels = set(known)
    matches = [each for each in labels if each.lstrip("0") == label.lstrip("0")]
    return matches[0] if len(matches) == 1 and label not in labels else label


@dataclass(frozen=True, eq=False)
class Network:
    """The gauges that estimates are made from.

    Attributes:
        gauges: the stations that are fit for QMED.
        pooling: in the UK, the rural ones that are fit for pooling, with their L-moment ratios.
        peaks: the gauges' annual maxima, if there are any.
        unused_years: the years of the gauges' records that were not accepted, each with its `reason`.
        left_out: why each other station is not here, by its id.
        notes: what was assumed or converted in reading.
        source: the name of the stations' file.
        synthetic: whether they are made up.
        flow_kind: "instantaneous peaks", "daily means", or "" if it is not stated.
        maxima_source: the name of the maxima's file, or "".
        suspect_columns: descriptors that look derived from the gauges' own flows.
        excluded: the stations that are treated as ungauged.
    """

    gauges: pd.DataFrame
    pooling: pd.DataFrame
    peaks: pd.DataFrame
    unused_years: pd.DataFrame
    left_out: dict[str, str]
    notes: list[str]
    source: str
    synthetic: bool
    flow_kind: str
    maxima_source: str
    suspect_columns: list[str]
    excluded: Sequence[str] = ()

    @classmethod
    def of(cls, cleaned: Cleaned, maxima: Maxima | None = None) -> "Network":
        """The network of stations that have been cleaned."""
        unused = cleaned.dropped[~cleaned.dropped["learnt_from"]]
        is_uk = cleaned.profile.name == UnitedKingdom.name
        return cls(
            gauges=cleaned.gauges,
            pooling=pooling_gauges(cleaned.stations, cleaned.peaks) if is_uk else cleaned.gauges[:0],
            peaks=cleaned.peaks,
            unused_years=no_peaks().assign(reason="") if maxima is None else maxima.left_out,
            left_out=dict(zip(unused["station"], unused["reason"], strict=True)),
            notes=[*cleaned.cautions, *cleaned.notes],
            source=cleaned.source,
            synthetic=cleaned.synthetic,
            flow_kind=cleaned.flow_kind,
            suspect_columns=cleaned.suspect_columns,
            maxima_source="" if maxima is None else maxima.source,
        )

    @classmethod
    def read(
        cls,
        stations: Sources,
        amax: "Sources | None",
        profile: str | None = None,
        choices: Mapping[str, Any] | None = None,
        flows: FlowOptions | None = None,
    ) -> "Network":
        """Read and clean the gauges. A table keeps its own QMED, so a gauge missing from `amax` is still a donor."""
        archive = gather_archive(stations, amax, flows)
        source = name_of(stations)
        if len(archive.stations) == 1:
            raise InputError(f"{source} holds one catchment. As the stations, give a table of gauges or a release.")
        own_qmed = bool(archive.stations.find("QMED")) and not is_release(stations)
        cleaned = clean_stations(
            archive.stations,
            descriptors=(),
            optional_descriptors=(),
            max_urban_extent=RURAL_BELOW,
            suitable_only=True,
            maxima=None if own_qmed else archive.maxima,
            profile=profile,
            choices=choices,
            flow_kind=archive.flow_kind,
        )
        if own_qmed and archive.maxima is not None:
            peaks = archive.maxima.peaks
            peaks = peaks[peaks["station"].isin(cleaned.gauges["station"])].reset_index(drop=True)
            if peaks.empty:
                raise InputError(
                    f"{archive.maxima.source} has no maxima of the gauges in {source}. Check its station numbers."
                )
            note = f"QMED is from {cleaned.source}, and growth curves from {archive.maxima.source} where it has peaks."
            cleaned = replace(cleaned, peaks=peaks, notes=[*cleaned.notes, *archive.maxima.notes, note])
        return cls.of(cleaned, archive.maxima)

    def digest(self) -> str:
        """A hash of the gauges and their maxima."""
        rows = [pd.util.hash_pandas_object(table).to_numpy().tobytes() for table in (self.gauges, self.peaks)]
        return hashlib.sha256(b"".join([*rows, ascii(self.gauges.columns.tolist()).encode()])).hexdigest()

    def record_of(self, station: str) -> Record | None:
        """A gauge's annual maxima, if they are at hand."""
        peaks = self.peaks[self.peaks["station"] == station]
        if peaks.empty:
            return None
        return Record.of(Maxima(peaks, Path(self.maxima_source).name, (), self.flow_kind, self.unused_years), station)

    @property
    def has_centroids(self) -> bool:
        """Whether most gauges have a centroid of their own, and not just the outlet in its place."""
        return bool((self.gauges["centroid_x"] != self.gauges["station_x"]).mean() > 0.5)

    @property
    def reading_notes(self) -> list[str]:
        """What was assumed or dropped in reading the gauges. To leave out unsuitable ones is the method."""
        notes = [note for note in self.notes if not note.startswith(UNGAUGED)]
        incomplete = [station for station, reason in self.left_out.items() if reason.startswith("no ")]
        if incomplete:
            notes.append(f"{self.source}: left out for lack of a value ({len(incomplete)}): {listing(incomplete)}.")
        return notes

    def without(self, stations: Collection[object]) -> "Network":
        """The network that is left when some stations are treated as ungauged."""
        known = [*self.gauges["station"], *self.left_out]
        labels = sorted({station_label(each, known) for each in stations})
        for label in labels:
            if label not in known:
                raise InputError(f"{self.source} has no station {label} to exclude. {suggestion(label, known)}")
        successors = (self.left_out.get(label, "").partition("at the position of ")[2] for label in labels)
        labels = sorted({*labels, *filter(None, successors)})  # a replaced gauge's twin would give its flood away
        if not labels:
            return self
        tables = {name: getattr(self, name) for name in TABLES}
        kept = {name: table[~table["station"].isin(labels)].reset_index(drop=True) for name, table in tables.items()}
        if 2 * len(kept["gauges"]) < len(self.gauges):
            raise InputError(f"That excludes most of the gauges of {self.source}. Exclude fewer.")
        notes = [*self.notes, f"{UNGAUGED}: {listing(labels, 50)}."]
        return replace(self, **kept, notes=notes, excluded=labels)
