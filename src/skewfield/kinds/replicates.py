"""A simulation's stored batches, as one table."""

from collections.abc import Iterable

import pandas as pd

from skewfield.io.artefacts import read_artefact


def read_replicates(paths: Iterable[str]) -> pd.DataFrame:
    """Each batch's details, such as its simulation and its n, become columns."""
    batches = [read_artefact(path, "replicates") for path in paths]
    return pd.concat([batch.frame.assign(**batch.details) for batch in batches], ignore_index=True)
