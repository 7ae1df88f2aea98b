"""A part's result on disk: a folder with a Parquet file for each table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from skewfield.io.artefacts import read_artefact, write_artefact
from skewfield.kinds import Result

_CONTENTS = "_contents.parquet"


def write_result(folder: str, result: Result, provenance: Mapping[str, Any]) -> None:
    for name, table in result.tables.items():
        write_artefact(Path(folder, f"{name}.parquet"), "table", table, {}, provenance)
    contents = pd.DataFrame({"table": list(result.tables)}, dtype=str)
    write_artefact(Path(folder, _CONTENTS), "contents", contents, result.details, provenance)


def read_result(folder: str) -> Result:
    contents = read_artefact(Path(folder, _CONTENTS), "contents")
    tables = {name: read_artefact(Path(folder, f"{name}.parquet"), "table").frame for name in contents.frame["table"]}
    return Result(tables, contents.details)


def read_results(folders: Any) -> dict[str, Result]:
    return {Path(folder).name: read_result(folder) for folder in folders}
