"""Whatever has happened to a study, a run that exits 0 leaves just what a run from nothing would.

Each seed is a history of random edits, deletions, kills and copies. For a longer search:

    SKEWFIELD_HISTORY_SEEDS=20 SKEWFIELD_HISTORY_RUNS=10 pytest -n auto tests/workflow/test_any_history.py
"""

import os
import random
import shutil
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from skewfield.io.archives import content_hash
from skewfield.io.artefacts import read_record
from support import simulate
from workflow.projects import copy_project

SEEDS = range(int(os.environ.get("SKEWFIELD_HISTORY_SEEDS", 1)))
RUNS = int(os.environ.get("SKEWFIELD_HISTORY_RUNS", 1))
STUDY = {"data": "d.csv", "formula": "y ~ a", "coords": ["east", "north"], "folds": 2, "variants": {"error": {}}}
# Few values, so that a history often comes back to where it has been.
SETTINGS = {
    "studies.mine.formula": ["y ~ a", "y ~ a + b"],
    "studies.mine.folds": [2, 3],
    "studies.mine.title": ["One", "Two"],
    "studies.mine.weights": ["delaunay", "knn:4"],
    "studies.mine.variants": [{"error": {}}, {"error": {"errors": "student-t"}}, {"lag": {"model": "lag"}}],
    "seed": [1, 2],
    "figures.dpi": [40, 45],
}
# Each changes what is written: the folds, the figures in a table, and a page.
EDITS_TO_CODE = [
    ("assignment.py", "default_rng(seed)", "default_rng(seed + 1)"),
    ("exports.py", '"%.10g"', '"%.8g"'),
    ("index.html.j2", "<h1>Results<", "<h1>All results<"),
]
NOT_RESULTS = {"logs", "out-of-date", "before-this-run"}


def results_of(project):
    folder = project / "results"
    names = (file.relative_to(folder) for file in sorted(folder.rglob("[!.]*")) if file.is_file())
    return {name.as_posix(): (folder / name).read_bytes() for name in names if name.parts[0] not in NOT_RESULTS}


class History:
    def __init__(self, seed, folder):
        self.random = random.Random(seed)
        self.folders = (folder / str(number) for number in range(10_000))
        self.project = copy_project(next(self.folders))
        self.project.set("studies", {"mine": STUDY})
        simulate(30).to_csv(self.project / "d.csv", index=False)
        self.earlier_results = []
        self.told = []

    def any_result(self):
        return self.random.choice(sorted((self.project / "results").rglob("[!.]*")) or [self.project / "absent"])

    def edit_the_config(self):
        key = self.random.choice(list(SETTINGS))
        self.project.set(key, self.random.choice(SETTINGS[key]))
        return key

    def edit_the_data_and_keep_its_date(self):
        file = self.project / "d.csv"
        date = file.stat().st_mtime
        simulate(30, seed=self.random.randrange(3)).to_csv(file, index=False)
        os.utime(file, (date, date))

    def edit_the_code(self):
        name, one, other = self.random.choice(EDITS_TO_CODE)
        (file,) = (self.project / "src").rglob(name)
        text = file.read_text()
        assert one in text or other in text
        file.write_text(text.replace(one, other) if one in text else text.replace(other, one))
        return name

    def delete_a_result(self):
        path = self.any_result()
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        return path

    def damage_a_result(self):
        if (path := self.any_result()).is_file():
            content = path.read_bytes()
            path.write_bytes(content[: self.random.randrange(len(content) + 1)])
        return path

    def restore_an_earlier_result(self):
        """As from a backup, or by a careless merge."""
        earlier = self.random.choice(self.earlier_results)
        for name in self.random.sample(sorted(earlier), len(earlier) // 3):
            (file := self.project / "results" / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(earlier[name])

    def shuffle_the_dates(self):
        for path in sorted(self.project.folder.rglob("[!.]*")):
            if path.suffix not in (".py", ".pyc") or path.parent.name == "scripts":
                date = time.time() + self.random.uniform(-1e5, 1e5)
                os.utime(path, (date, date))

    def copy_the_study(self):
        self.project = self.project.copied_to(next(self.folders))

    def kill_a_run(self):
        """Some time after its first job starts, and either with its jobs or leaving them running."""
        self.edit_the_config()
        seconds, with_jobs = self.random.uniform(0, 5), self.random.random() < 0.5
        before = self.project.logs()
        process = self.project.start(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None and not self._a_job_has_started(before):
            time.sleep(0.05)
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        with suppress(psutil.NoSuchProcess):
            jobs = psutil.Process(process.pid).children(recursive=True) if with_jobs else []
            process.kill()
            for job in jobs:
                job.kill()
        process.wait()
        return seconds, with_jobs

    def _a_job_has_started(self, logs_before):
        try:
            return self.project.logs() != logs_before
        except FileNotFoundError:  # a log was removed, as is done just before its job
            return True

    def events(self):
        """Endless, and shuffled like a pack of cards, so that even a short history has one of each."""
        pack = [
            self.edit_the_config,
            self.edit_the_data_and_keep_its_date,
            self.edit_the_code,
            self.delete_a_result,
            self.damage_a_result,
            self.restore_an_earlier_result,
            self.shuffle_the_dates,
            self.copy_the_study,
            self.kill_a_run,
        ]
        while True:
            yield from self.random.sample(pack, len(pack))

    def run(self):
        self.project.run()
        self.earlier_results.append(results_of(self.project))
        return self.earlier_results[-1]

    def run_from_nothing(self):
        fresh = self.project.copied_to(next(self.folders))
        shutil.rmtree(fresh / "results")
        fresh.run()
        return results_of(fresh)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_run_equals_a_run_from_nothing(seed, tmp_path):
    history = History(seed, tmp_path)
    events = history.events()
    history.run()
    for _ in range(RUNS):
        # An edit that reruns everything would hide the rest, so the longer search has many runs after one event.
        for _ in range(10 // RUNS if RUNS <= 2 else history.random.choice([1, 1, 2, 3])):
            event = next(events)
            history.told.append((event.__name__, event()))
        found, expected = history.run(), history.run_from_nothing()
        assert [name for name in expected if found.get(name) != expected[name]] == [], history.told
        history.told.append("run")
    assert history.project.run() == set(), history.told
    # What the config no longer asks for may stay only while it is true to the inputs that it names.
    for name in found.keys() - expected.keys():
        if name.endswith(".parquet") and f"job-records/{name}.json" in found:
            inputs = read_record(history.project / "results" / name)["provenance"]["inputs"]
            assert {path: content_hash(history.project / path) for path in inputs} == inputs, history.told
