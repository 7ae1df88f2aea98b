"""A full disk, an unwritable folder and bad intermediates. A limit on file size stands in for a disk that fills."""

import json
import resource
import shutil
import subprocess
import sys
from functools import partial

import pyarrow.parquet as pq
import pytest

from skewfield import InputError
from skewfield.study.safekeeping import require_room
from support import simulate

pytestmark = pytest.mark.xdist_group("finished")
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and "logs" not in file.parts and file.name[0] != ".")
    return {file.relative_to(folder): file.read_bytes() for file in files}


def files_up_to(size):
    return partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))


def test_a_disk_that_fills_leaves_the_earlier_results_whole(finished):
    before = contents(finished / "results")
    finished.append("src/skewfield/report/report.css", "/*" + "x" * 3_000_000 + "*/")
    process = finished.start(preexec_fn=files_up_to(3_000_000), **CAPTURED)
    output = process.communicate()[0]
    assert process.returncode and "results/report.html cannot be written (File too large). Free some space" in output
    assert "results are whole in results/before-this-run" in output
    assert contents(finished / "results/before-this-run") == before
    assert finished.run() == {"html_report"} and not (finished / "results/before-this-run").exists()


def test_what_a_newer_release_stored_stops_the_run_before_anything_is_lost(finished):
    file = finished / "results/flood/terms.parquet"
    table = pq.read_table(file)
    record = json.loads(table.schema.metadata[b"skewfield"]) | {"format_version": 99}
    pq.write_table(table.replace_schema_metadata({"skewfield": json.dumps(record)}), file)
    before = contents(finished / "results")
    code, output = finished.attempt()
    assert code == 2 and "skewfield: results/flood/terms.parquet" in output and "format version 99" in output
    assert "Traceback" not in output and contents(finished / "results") == before


def test_no_room_or_no_way_to_write_is_found_before_any_job(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    with pytest.raises(InputError, match=r"cannot be written .* permissions"):
        require_room(tmp_path / "a file" / "results")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 1e6}))
    with pytest.raises(InputError, match=r"only 1\.0 MB free, so nothing was run"):
        require_room(tmp_path)


def test_the_command_line_keeps_an_earlier_file_when_it_cannot_write(tmp_path):
    simulate().to_csv(tmp_path / "data.csv")
    (tmp_path / "model.parquet").write_text("earlier")
    # Under the limit, Python would cut its own compiled files short, and every later import of them would fail.
    command = [sys.executable, "-B", "-c", "import sys; from skewfield.cli.main import main; sys.exit(main())", "fit"]
    command += ["data.csv", "--formula", "y ~ a", "--coords", "east", "north"]
    run = partial(subprocess.run, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=files_up_to(200))
    saving = run([*command, "--save", "model.parquet"], stdout=subprocess.PIPE)
    assert saving.returncode == 2 and "model.parquet cannot be written" in saving.stderr
    assert {file.name for file in tmp_path.iterdir()} == {"data.csv", "model.parquet"}
    assert (tmp_path / "model.parquet").read_text() == "earlier"
    with (tmp_path / "out.txt").open("w") as output:
        printing = run(command, stdout=output)
    assert printing.returncode == 2 and printing.stderr.count("\n") == 1 and "Free some space" in printing.stderr
