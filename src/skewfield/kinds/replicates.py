"""A simulation's stored batches, as one table."""

from collections.abc import Iterable

import pandas as pd

from skewfield.io.artefacts import read_artefact


def read_replicates(paths: Iterable[str]) -> pd.DataFrame:
    """Each batch's details, such as its simulation and its n, become columns, unless its rows have their own."""
    frames = []
    for path in paths:
        batch = read_artefact(path, "replicates")
        columns = {name: value for name, value in batch.details.items() if name not in batch.frame}
        frames.append(batch.frame.assign(**columns))
    return pd.concat(frames, ignore_index=True)
