"""A small copy of the project, run for real. A job has run if its log was written."""

import os
import re
import shutil
import subprocess
import sys

import yaml

from support import ROOT

SMALL = yaml.safe_load((ROOT / "tests/workflow/small.yaml").read_text())


class Project:
    def __init__(self, folder):
        self.folder = folder

    def copied_to(self, folder):
        """As by git or e-mail: with no hidden files, and dated in the order that they happen to be written."""
        shutil.copytree(self.folder, folder, ignore=shutil.ignore_patterns(".*"), copy_function=shutil.copyfile)
        return Project(folder)

    def __truediv__(self, name):
        return self.folder / name

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2"]
        environment = {**os.environ, "PYTHONPATH": str(self / "src")}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every job compiles the library again
        return subprocess.Popen(command, cwd=self.folder, env=environment, text=True, **options)

    def attempt(self, *arguments):
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = process.communicate()[0]
        return process.returncode, output

    def logs(self):
        folder = self / "results/logs"
        logs = {str(log.relative_to(folder).with_suffix("")): log for log in folder.rglob("*.log")}
        return {name.replace("/flood", ""): log.stat().st_mtime_ns for name, log in logs.items()}

    def run(self, *arguments):
        """The jobs that ran."""
        before = self.logs()
        code, output = self.attempt(*arguments)
        assert code == 0, output
        return {job for job, time in self.logs().items() if before.get(job) != time}

    def planned(self):
        """The jobs that a run would start. It costs a tenth of running them."""
        code, output = self.attempt("--dry-run")
        assert code == 0, output
        return {name.replace("/flood", "") for name in re.findall(r"^ +log: results/logs/(.*)\.log$", output, re.M)}

    def set(self, path, value):
        config = section = yaml.safe_load((self / "config.yaml").read_text())
        *parents, key = path.split(".")
        for parent in parents:
            section = section[parent]
        section[key] = value
        (self / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def append(self, name, text):
        with (self / name).open("a") as file:
            file.write(text)


def copy_project(folder):
    for name in ("src", "scripts", "workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / name)  # with the compiled files, which saves seconds
    # Each of the hundreds of short Pythons would spend a tenth of its time searching for cycles of garbage.
    (folder / "src/sitecustomize.py").write_text(
        "import atexit, gc\ngc.set_threshold(200_000)\natexit.register(gc.freeze)\n"
    )
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    defaults = yaml.safe_load((ROOT / "config.yaml").read_text())
    (folder / "config.yaml").write_text(yaml.safe_dump({**defaults, **SMALL}, sort_keys=False))
    return Project(folder)
