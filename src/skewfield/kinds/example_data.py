"""`skewfield.example_data`."""

import pandas as pd

from skewfield.errors import InputError, require_choice
from skewfield.kinds import load_kind


def example_data(kind: str, table: str | None = None, seed: int = 1) -> pd.DataFrame:
    """Generate the made-up data of a kind of study, to try its method on.

    Args:
        kind: such as regression, flood, counts or groundwater.
        table: for a kind that reads several, the config key that names the one wanted. By default the first.
        seed: the same seed gives the same data.

    Returns:
        A table with a column `synthetic`, by which every result from it says that it is made up.

    Examples:
        >>> example_data("groundwater", "wells").columns[:3].tolist()
        ['WellName', 'XCoord', 'YCoord']
    """
    module = load_kind(kind)
    if not hasattr(module, "example"):
        raise InputError(f"The kind '{kind}' has no example data, as it makes its own or needs yours.")
    tables = module.example(seed)
    name = next(iter(tables)) if table is None else table
    require_choice("table", name, tables)
    return tables[name].assign(synthetic=1)
