import gzip
import subprocess
import sys
import zipfile

import openpyxl
import pytest

CAPPED = """
import resource, sys
from pathlib import Path
from skewfield import InputError, read_table
from skewfield.regression.formula import parse_formula
from skewfield.studies.flood.uk.nrfa.formats import file_contents
from skewfield.io.yaml_files import read_config
import formulaic, geopandas, pyarrow.parquet, python_calamine

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400 * 2**20,) * 2)
readers = {".yaml": read_config, ".xml": file_contents, ".formula": lambda file: parse_formula(file.read_text())}
for file in Path(sys.argv[1]).iterdir():
    try:
        readers.get(file.suffix, read_table)(file)
    except InputError as error:
        print(file.name, "refused", "limit" in str(error).replace(str(file), ""))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_inputs_beyond_the_limits_are_refused_in_little_memory(tmp_path):
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    texts = {
        "wide.csv": "a," * 5_000_000 + "\n1\n",
        "long.csv": "a\n" + "1\n" * 20_000_001,
        "cell.csv": "a,b\n1," + "x" * 200_000,
        "deep.geojson": '{"a":' + "[" * 100_000,
        "deep.xml": "<a>" * 10_000 + "</a>" * 10_000,
        "deep.yaml": "a: " + "[" * 100_000,
        "aliases.yaml": "a0: &a0 [x]\n" + aliases,
        "deep.formula": "y ~ " + "(" * 1000 + "a" + ")" * 1000,
        "crossed.formula": "y ~ " + "*".join(f"a{n}" for n in range(40)),
        "power.formula": "y ~ (a + b + c)**40",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    for name in ("huge.csv", "huge.parquet", "huge.yaml"):
        with (tmp_path / name).open("wb") as file:
            file.truncate(3 * 2**30)
    (tmp_path / "expands.csv.gz").write_bytes(gzip.compress(b"1" * 2**24) * 200)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(tmp_path / "expands.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "x")
        archive.infolist()[0].file_size = 3 * 2**30
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, timeout=120)
    assert set(done.stdout.splitlines()) == {f"{file.name} refused True" for file in tmp_path.iterdir()}, done.stderr
