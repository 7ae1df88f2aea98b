import subprocess
import sys

import pytest
import yaml
from snakemake.utils import update_config

from skewfield import InputError
from skewfield.laws.registry import LAWS
from skewfield.study.fingerprint import files_used_by
from skewfield.study.plan import Plan
from skewfield.study.settings import checked
from support import ROOT

SCHEMA = ROOT / "workflow/schemas/config.schema.yaml"


def plan_with(changes):
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    update_config(config, yaml.safe_load(changes))
    return Plan(checked(config, SCHEMA))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            "variants: {a: {terms: four, erors: ged}}",
            "at variants.a: the key 'erors' is unknown. Did you mean 'errors'",
        ),
        ("variants: {a: {trems: four}}", "Did you mean 'terms'"),
        ("variants: {a: {terms: four, errors: skewnormal}}", "Did you mean 'skew-normal'"),
        ("variants: {a: {terms: fuor}}", "not defined under term_sets. Did you mean 'four'"),
        ("variants: {a: {terms: four, graph: bnad}}", "Did you mean 'band'"),
        ("variants: {../a: {terms: four}}", "a name of letters"),
        ("variants: {recommended: {terms: four}}", "built-in"),
        ("graphs: {band: {weights: 'knn:0'}}", "whole number of neighbours"),
        ("terms: {x1: '__import__(1)'}", "at terms.x1.*unknown"),
        ("figures: {dpi: many}", "at figures.dpi"),
        ("clean: {max_urban_extent: .nan}", "not finite"),
        ("stations: nowhere.csv", "no such file"),
    ],
)
def test_config_faults(changes, message):
    with pytest.raises(InputError, match=message):
        plan_with(changes)


def test_null_removes_an_entry_and_the_schema_knows_every_law():
    assert "ols" not in plan_with("variants: {ols: null}").variants
    assert yaml.safe_load(SCHEMA.read_text())["$defs"]["law"]["enum"] == list(LAWS)


def test_fingerprints_cover_all_that_python_imports():
    code = """
import runpy, sys
for script in sys.argv[1:]:
    for name in [name for name in sys.modules if name.startswith("skewfield")]:
        del sys.modules[name]
    runpy.run_path(script)
    print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("skewfield")), sep="|")
"""
    scripts = sorted((ROOT / "scripts").glob("*.py"))
    printed = subprocess.run([sys.executable, "-c", code, *scripts], capture_output=True, text=True, check=True).stdout
    for script, line in zip(scripts, printed.splitlines(), strict=True):
        assert set(line.split("|")) <= set(map(str, files_used_by(script))), script.name
