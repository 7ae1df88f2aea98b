"""What the catchment model and the baselines learn from."""

from collections.abc import Mapping
from typing import Any

from skewfield.io.artefacts import read_artefact
from skewfield.studies.flood.profiles import profile_of


def read_evidence(files: Any, choices: Mapping[str, Any]) -> dict[str, Any]:
    """The `gauges`, their `peaks` and their `profile`, from a job's inputs and the config's `descriptors`."""
    gauges = read_artefact(files.gauges, "stations").frame
    peaks = read_artefact(files.maxima, "annual maxima").frame
    return {"gauges": gauges, "peaks": peaks, "profile": profile_of(gauges, choices)}
