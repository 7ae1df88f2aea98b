"""`skewfield run` as a new user meets it, and without what Windows lacks."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import yaml

from skewfield.cli.main import main
from skewfield.io.shells import for_shell
from skewfield.study.answers import Answer
from skewfield.study.display import TerminalDisplay
from support import SKEWFIELD

# For every Python that the run starts. psutil comes first, since its Linux half needs what its Windows half does not.
AS_ON_WINDOWS = """
import os, sys, psutil
for name in ("fcntl", "resource", "termios", "pwd", "grp", "pty", "tty"):
    sys.modules[name] = None
for name in ("execv", "execve", "execvp", "fork", "killpg", "getuid"):
    if hasattr(os, name):
        delattr(os, name)
"""


@pytest.fixture
def starter(tmp_path):
    folder = tmp_path / "my study"
    assert main(["init", str(folder)]) == 0
    config = yaml.safe_load((folder / "study.yaml").read_text(encoding="utf-8"))
    config["studies"]["houses"] |= {"folds": 2, "variants": {"error": {}}}
    (folder / "study.yaml").write_text(yaml.safe_dump(config))
    return folder


def test_the_starter_study_is_quiet_and_needs_nothing_that_windows_lacks(starter, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_WINDOWS)
    data = starter / "synthetic_sales.csv"
    header, first, *rest = data.read_text().splitlines()
    cells = dict(zip(header.split(","), first.split(","), strict=True)) | {"age": ""}
    data.write_text("\n".join([header, ",".join(cells.values()), *rest]))
    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "USERNAME": "user", "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*SKEWFIELD, "run"], cwd=starter, env=environment, capture_output=True, encoding="cp1252")
    assert done.returncode == 0, done.stderr
    assert len((done.stdout + done.stderr).splitlines()) <= 12
    answer = json.loads((starter / "results/houses/answer.json").read_text())
    assert "at 399 sites" in answer["sentences"][0] and answer["sentences"][0] in done.stdout
    (dropped,) = answer["reading_notes"]
    assert "age" in dropped and dropped in done.stdout
    assert "(synthetic data)" in done.stdout and done.stdout.endswith(f"Open {Path('results', 'report.html')}\n")


def test_a_job_does_not_outlive_a_killed_run(starter):
    run = subprocess.Popen([*SKEWFIELD, "run"], cwd=starter, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not (starter / "results/logs/study_report/houses.log").exists():
        assert run.poll() is None
        time.sleep(0.02)
    jobs = psutil.Process(run.pid).children(recursive=True)
    run.kill()
    run.wait()
    psutil.wait_procs(jobs, timeout=10)
    assert jobs and not (starter / "results/houses/report.html").exists()


def test_a_terminal_gets_a_bar_with_the_running_job(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    (tmp_path / "job.log").write_text("Started\nvalidate mine lag: 30 of 90, about 12 s left\n")
    display = TerminalDisplay()
    display.start(8)
    display.job_started(1, "validate [mine] lag", str(tmp_path / "job.log"))
    display.progress(3, 8)
    display.stop()
    shown = capsys.readouterr().err
    assert "3/8" in shown and "validate [mine] lag: 30 of 90, about" in shown


def test_an_answer_has_three_cautions_at_most_and_cannot_steer_the_terminal():
    lines = Answer("A\x1b[2J\ntitle", False, ["First.", "Second."], list("abcde"), ["x", "y"]).lines()
    cautions = ["  Caution: a", "  Caution: b", "  Caution: c", "  The page has 2 more cautions."]
    assert lines == ["A [2J title", "  First.", "  Second.", *cautions, "  Note: x", "  Note: y"]


@pytest.mark.parametrize(
    ("word", "on_windows", "elsewhere"),
    [
        ("data/x.csv", "data/x.csv", "data/x.csv"),
        (r"C:\data\x.csv", r"C:\data\x.csv", r"'C:\data\x.csv'"),
        ("my data & more", '"my data & more"', "'my data & more'"),
        ("it's $5", "'it''s $5'", "'it'\"'\"'s $5'"),
    ],
)
def test_a_path_is_quoted_for_the_user_s_shell(word, on_windows, elsewhere):
    assert (for_shell(word, "win32"), for_shell(word, "linux")) == (on_windows, elsewhere)
    assert for_shell(word) == (on_windows if sys.platform == "win32" else elsewhere)
