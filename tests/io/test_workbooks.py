"""Workbooks, read back by another library than the one that wrote them."""

import math
import time
import zipfile

import numpy as np
import openpyxl
import pytest

from skewfield.errors import InputError
from skewfield.io.workbooks import Worksheet, write_workbook

TEXTS = ["=1+1", "{=SUM(A1:A2)}", "+1", "@x", "007", "1e5", "http://example.org", "<b>&amp;", "Dŵr", "<r><t>&</r>"]


def test_numbers_are_numbers_and_text_is_text(tmp_path):
    numbers = [1 / 3, np.float64(-2.5e-9), np.int64(1947), math.nan, None, True]
    rows = [[text, number] for text, number in zip(TEXTS, numbers * 2, strict=False)]
    write_workbook(tmp_path / "a.xlsx", [Worksheet("Table", ["=A2", "Number"], rows, "=A3")], title="a\x07<b>")
    tab = openpyxl.load_workbook(tmp_path / "a.xlsx")["Table"]
    texts = [cell for cell in tab["A"] if cell.value]
    assert [cell.value.strip() for cell in texts] == ["=A2", *TEXTS, "=A3"]
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in texts)
    assert [cell.value for cell in tab["B"][1:7]] == [pytest.approx(1 / 3, rel=1e-15), -2.5e-9, 1947, None, None, True]


def test_any_names_make_tabs_that_excel_allows(tmp_path):
    names = ["a/b: [c]?", "x" * 40, "X" * 41, "", "'q'"]
    write_workbook(tmp_path / "a.xlsx", [Worksheet(name, ["n"], [["y" * 40_000]]) for name in names])
    workbook = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert len({name.lower() for name in workbook.sheetnames}) == len(names)
    assert all(len(name) <= 31 and not set(name) & set("[]:*?/\\'") for name in workbook.sheetnames)
    assert workbook.active["A2"].value.endswith("y…")


def test_nothing_in_the_file_depends_on_the_time(tmp_path):
    write_workbook(tmp_path / "a.xlsx", [Worksheet("Table", ["n"], [[1]])])
    this_year = time.gmtime().tm_year
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert all(entry.date_time[0] < this_year for entry in archive.infolist())
        assert f">{this_year}-" not in archive.read("docProps/core.xml").decode()


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    write_workbook(tmp_path / "a.xlsx", [Worksheet("Table", ["n"], [[1]])])
    before = (tmp_path / "a.xlsx").read_bytes()
    with pytest.raises(IndexError):
        write_workbook(tmp_path / "a.xlsx", [Worksheet("Table", ["n", "m"], [[2]])])
    with pytest.raises(InputError, match="cannot be written"):
        write_workbook(tmp_path / "a.xlsx" / "b.xlsx", [Worksheet("Table", ["n"], [[1]])])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]
