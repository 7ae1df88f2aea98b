import gzip

import numpy as np
import pandas as pd
import pytest

from skewfield import InputError
from skewfield.io.artefacts import read_artefact, write_artefact
from skewfield.io.exports import to_csv, to_latex
from skewfield.io.files import atomic_path
from skewfield.io.readers import read_table

PLAIN = "id,name,RMED-1D\n007,Tywi,1.5\n8,Dyfî,-9999\n9,Tay,20.25\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        gzip.compress(PLAIN.encode(), mtime=0),  # the bytes are the test's id, so they must hold no time
        PLAIN.replace("\n", "\r\n\r\n").encode(),
        PLAIN.replace("\n", "\r").replace(",", "\t").encode(),
        PLAIN.replace(",", " , ").replace("-9999", "NaN").encode(),
        PLAIN.replace("\n", ",,\n").replace("-9999", "-9.999").encode(),
        f"Gauges of Wales,,\n,,\n{PLAIN}".encode(),
        SEMICOLONS.encode(),
        f"sep=;\n{SEMICOLONS}".encode(),
    ],
)
def test_every_way_of_saving_reads_the_same(tmp_path, content):
    (path := tmp_path / "t.csv").write_bytes(content)
    table = read_table(path)
    assert table.ids("ID").tolist() == ["007", "8", "9"]
    assert table.labels("name")[1] == "Dyfî"
    np.testing.assert_array_equal(table.numbers("rmed_1d"), [1.5, np.nan, 20.25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n\n3,x4\n", r"t.csv, row 2 \(line 4\), column 'b': 'x4' is not a number"),
        ('a,b\n1,"1,234"\n', "'1,234' is not a number.*--decimal"),
        ("a;b\n1,5;1.234\n", "'1.234' is not a number"),
        ("a;b\n1;940\n2;2.000\n", "'2.000' is not a number"),
        ("a,b\n1,1_0\n", "'1_0' is not a number"),
        ("a,b\n1,inf\n", "infinite"),
        ("a,b\n1,2\n3\n", "line 3.*1 cells under 2"),
        ("b,b\n1,2\n", "more than once"),
        ("a,b\n", "no data"),
    ],
)
def test_faults_are_located(tmp_path, text, message):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(path).numbers("b")


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    (path := tmp_path / "out.txt").write_text("old")
    with pytest.raises(RuntimeError), atomic_path(path) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_artefacts_are_versioned_geoparquet(tmp_path, monkeypatch):
    import geopandas

    path, frame = tmp_path / "a.parquet", pd.DataFrame({"x": [1.0], "y": [2.0]})
    write_artefact(path, "points", frame, {"k": np.arange(2)}, points=("x", "y", "EPSG:27700"))
    stored, mapped = read_artefact(path, "points"), geopandas.read_parquet(path)
    pd.testing.assert_frame_equal(stored.frame, frame)
    assert stored.details == {"k": [0, 1]} and stored.provenance["versions"]["numpy"] == np.__version__
    assert (mapped.crs.to_epsg(), mapped.geometry.y[0]) == (27700, 2.0)
    with pytest.raises(InputError, match="holds points"):
        read_artefact(path, "model")
    monkeypatch.setattr("skewfield.io.artefacts.FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="Upgrade"):
        read_artefact(path, "points")


def test_text_stays_text():
    frame = pd.DataFrame({"name": ["=1+1", "-5", r"\input{x} 5%"], "value": [-1.0, 2.0, 3.0]})
    assert to_csv(frame).splitlines()[1:3] == ["'=1+1,-1", "-5,2"]
    assert r"\textbackslash{}input\{x\} 5\% & 3" in to_latex(frame, "A & B")
