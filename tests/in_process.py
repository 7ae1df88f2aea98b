"""A study of any kind, run as the rules run it but in this process, which saves starting a job for each step."""

from contextlib import chdir
from graphlib import TopologicalSorter
from pathlib import Path

import pandas as pd
import yaml

from skewfield.evaluation.monte_carlo import summarise_methods
from skewfield.io.exports import to_csv
from skewfield.io.files import write_text
from skewfield.kinds import Finished, Result
from skewfield.kinds.block import plan_block
from skewfield.kinds.parts import read_result, run_part, write_result
from skewfield.kinds.plan import replicate_settings
from skewfield.study.packaged import ready_config
from skewfield.study.reporting import build_page


def ready_blocks(name):
    """The studies that `skewfield init --example NAME` writes."""
    return yaml.safe_load(ready_config(name).read_text(encoding="utf-8"))["studies"]


def _simulated(study):
    batches = [
        pd.DataFrame(
            study.kind.replicates(
                replicate_settings(design), n, range(1, design["replicates"] + 1), study.settings["seed"]
            )
        ).assign(simulation=name, n=n)
        for name, design in study.simulations.items()
        for n in design["n"]
    ]
    replicates = pd.concat(batches, ignore_index=True)
    return Result({"replicates": replicates, "summary": summarise_methods(replicates)})


def run_study(block, folder, dpi=40):
    """Returns what the report was made from, and its page, which is written to results/study/report.html."""
    with chdir(folder):
        study, results = plan_block("study", "studies", block, 1, []), {}
        for key in study.generated:
            write_text(study.files[key], to_csv(study.kind.example(study.settings["seed"])[key].assign(synthetic=1)))
        for name in TopologicalSorter({name: part.needs for name, part in study.parts.items()}).static_order():
            part, stored = study.parts[name], f"results/study/parts/{name}"
            settings = part.settings | {key: study.files.get(key) for key in part.files}
            write_result(stored, run_part(part.work, settings, {need: results[need] for need in part.needs}), {})
            results[name] = read_result(stored)
        settings = {**study.settings, "simulations": study.simulations}
        finished = Finished(settings, results, _simulated(study) if study.simulations else None)
        page = build_page(finished, Path(folder, "results/study"), dpi)
        write_text("results/study/report.html", page.html(settings, {}))
    return finished, page
