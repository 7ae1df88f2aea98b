"""`skewfield init`."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.exports import to_csv
from skewfield.io.files import write_text
from skewfield.io.shells import for_shell
from skewfield.studies.regression.synthetic import house_sales
from skewfield.study.packaged import STUDY_FILE, ready_config


def run_init(arguments: Namespace) -> tuple[str, Iterable[str]]:
    """Write a ready config, with its data if it has any. Nothing that is there is overwritten."""
    folder = Path(arguments.folder)
    files = {STUDY_FILE: ready_config(arguments.example).read_text(encoding="utf-8")}
    if arguments.example == "regression":
        files["synthetic_sales.csv"] = to_csv(house_sales(400, seed=1).assign(synthetic=1))
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists, and was left as it is. Choose another folder.")
    for name, text in files.items():
        write_text(folder / name, text)
    # On two lines, as not every Windows shell has &&.
    commands = f"  cd {for_shell(str(folder))}\n  skewfield run"
    return f"Wrote {folder / STUDY_FILE}. Edit it, or try it as it is:\n{commands}", []
