import pytest
import yaml
from snakemake.utils import update_config

from skewfield import InputError
from skewfield.kinds.schemas import shared_schema
from skewfield.laws.registry import LAWS
from skewfield.studies.flood.config.plan import FloodPlan
from skewfield.studies.flood.config.simulations import SHAPE_KEYS
from skewfield.study.studies import checked_config
from support import ROOT


def plan_with(changes):
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    update_config(config, yaml.safe_load(changes))
    return FloodPlan(checked_config(config))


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
        ("variants: {gls: {terms: four}}", "built-in"),
        ("flows: {units: gallons}", "at flows: Unknown flow units"),
        ("descriptors: {leaveout: [a]}", "Did you mean 'leave_out'"),
        ("terms: {station: AREA}", "kept for a column"),
        ("graphs: {band: {weights: 'knn:0'}}", "whole number of neighbours"),
        ("terms: {x1: '__import__(1)'}", "at terms.x1.*unknown"),
        ("figures: {dpi: many}", "at figures.dpi"),
        ("clean: {max_urban_extent: .nan}", "not finite"),
        ("variants: {a: {terms: four, lasso: {gamma: 2}}}", "Add 'select: lasso'"),
        ("variants: {a: {terms: four, smooth: [x9]}}", "'x9' is not defined under its terms"),
        ("simulations: {a: {like: a}}", "leads back to itself"),
        ("simulations: {a: {like: bias, errors: student-t}}", "'nu' is missing"),
        ("simulations: {a: {like: bias, beta: {x7: 1}}}", "'x7' is not defined under its terms"),
        ("sweeps: {a: {variant: sife_normal, over: {k: [3]}}}", "none of the sweep's graphs takes this"),
        ("sweeps: {a: {variant: sife_normal, over: {gamma: [1]}}}", "Add 'select: lasso'"),
        ("sweeps: {a: {variant: sife_normal, over: {lambda: [0.1]}}}", "only a simulation"),
        ("sweeps: {a: {variant: sife_normal, over: {graph: [dealunay]}}}", "Did you mean 'delaunay'"),
        ("sweeps: {a: {variant: ols, over: {graph: [knn], k: [4, 8]}}}", "no effect"),
        ("sweeps: {a: {simulation: bias, over: {nu: [4, 8]}}}", "no effect"),
        ("stations: nowhere.csv", "no such file"),
    ],
)
def test_config_faults(changes, message):
    with pytest.raises(InputError, match=message):
        plan_with(changes)


def test_null_removes_an_entry_and_the_schema_knows_every_law():
    assert "ols" not in plan_with("variants: {ols: null}").variants
    assert shared_schema()["$defs"]["law"]["enum"] == list(LAWS)


def test_the_default_coefficients_are_known_as_the_thesis_s_and_follow_a_changed_term_set():
    simulations = plan_with("term_sets: {four: [x1, x9]}").simulations
    assert all(each["thesis_beta"] for each in simulations.values()) and simulations["bias"]["beta"] == {"x1": 1}
    assert "thesis_beta" not in plan_with("simulations: {bias: {beta: {x2: 0.5}}}").simulations["bias"]


def test_shape_keys_match_the_laws():
    assert {name: [each.name for each in law.parameters] for name, law in LAWS.items()} == SHAPE_KEYS


def test_sweeps_expand_to_every_distinct_combination():
    over = "{graph: [delaunay, knn, band], k: [4, 8], distance: [50000], gamma: [0.5, 2]}"
    plan = plan_with(
        f"sweeps: {{a: {{variant: sife_lasso, over: {over}}}, b: {{simulation: bias, over: {{lambda: [0, 0.8]}}}}}}"
    )
    variants = [plan.all_variants[point] for point in plan.sweeps["a"]]
    found = [(plan.all_graphs[variant["graph"]]["weights"], variant["lasso"]["gamma"]) for variant in variants]
    assert found == [
        (graph, gamma) for graph in ("delaunay", "knn:4", "knn:8", "distance-band:50000") for gamma in (0.5, 2)
    ]
    assert [plan.all_simulations[point]["lambda"] for point in plan.sweeps["b"]] == [0, 0.8]


def test_the_thesis_study_has_the_published_sizes_and_every_combination():
    plan = plan_with((ROOT / "workflow/studies/thesis.yaml").read_text())
    assert [plan.simulations[name]["replicates"] for name in ("bias", "consistency", "selection")] == [500, 1000, 100]
    fitted = {(each["model"], each["errors"], each["graph"]) for each in plan.variants.values() if each["graph"]}
    assert len(fitted) == 2 * len(LAWS) * 2
