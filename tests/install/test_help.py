import re
import shlex
import subprocess
import sys

import pytest

import skewfield
from skewfield.cli.main import build_parser, main
from skewfield.study.packaged import snakemake_arguments

COMMANDS = re.findall(r"^    (\w+)  ", build_parser().format_help(), re.MULTILINE)


def printed(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", sorted({"fit", "cv", "predict", "qmed", "init", "run", *COMMANDS}))
def test_each_command_has_an_example_that_parses(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("seed: 1")
    example = printed(capsys, command, "--help").partition("example:\n")[2]
    program, *arguments = shlex.split(example.replace("\\\n", ""))
    assert (program, arguments[0]) == ("skewfield", command) and example in printed(capsys, "--help")
    if command == "run":
        from snakemake.cli import get_argument_parser

        assert get_argument_parser().parse_args(snakemake_arguments(arguments[1:])).cores == 4
    else:
        assert build_parser().parse_args(arguments).command == command


def test_version(capsys):
    assert printed(capsys, "--version") == f"skewfield {skewfield.__version__}\n"


def test_help_imports_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-c", "from skewfield.cli.main import main; main()", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = set(re.findall(r"\| +(\w+)", log))
    assert "skewfield" in imported and not imported & {"numpy", "pandas", "scipy", "snakemake", "matplotlib"}
