"""`skewfield.load`."""

from typing import Any

from skewfield.fitted import storage
from skewfield.io.artefacts import read_record
from skewfield.io.files import PathLike
from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model


def load(path: PathLike) -> Any:
    """Read a result that was saved, by this release or any earlier one. Reading runs no code from the file.

    Args:
        path: a file from any result's `save()`, from `skewfield fit --save`, or under the workflow's `fits/`.

    Returns:
        The result, of the class that was saved.

    Examples:
        >>> import skewfield
        >>> sales = skewfield.example_data("regression")
        >>> skewfield.fit("log(price) ~ log(area)", sales, coords=("x", "y")).save("model.parquet")
        >>> skewfield.load("model.parquet").nobs
        400
    """
    if read_record(path).get("kind") == storage.KIND:
        return storage.load_result(path)
    return Fit(*load_model(path))
