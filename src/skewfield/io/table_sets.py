"""Several tables and their details, as a folder with a Parquet file for each table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.io.artefacts import read_artefact, write_artefact
from skewfield.io.files import PathLike

_CONTENTS = "_contents.parquet"


def write_tables(
    folder: PathLike, tables: Mapping[str, pd.DataFrame], details: Mapping[str, Any], provenance: Mapping[str, Any]
) -> None:
    """Write the tables, and last the file that lists them and holds the details."""
    for name, table in tables.items():
        write_artefact(Path(folder, f"{name}.parquet"), "table", table, {}, provenance)
    contents = pd.DataFrame({"table": list(tables)}, dtype=str)
    write_artefact(Path(folder, _CONTENTS), "contents", contents, details, provenance)


def read_tables(folder: PathLike) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables and the details that `write_tables` wrote."""
    contents = read_artefact(Path(folder, _CONTENTS), "contents")
    tables = {name: read_artefact(Path(folder, f"{name}.parquet"), "table").frame for name in contents.frame["table"]}
    return tables, contents.details
