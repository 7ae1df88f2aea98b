"""The panel sampler, its calibration, and the study."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from in_process import ready_blocks, run_study
from scipy import special, stats

from skewfield.errors import InputError
from skewfield.sampling.calibration import calibrate, calibration_table
from skewfield.sampling.chains import Schedule
from skewfield.studies.panel.api import fit_panel
from skewfield.studies.panel.model import PanelModel
from skewfield.studies.panel.simulation import Checked, experiment, river_basins

DATA = river_basins(1, 5, 5)["data"]
fit = partial(fit_panel, "nitrate ~ rain + forest", region="basin", period="year", chains=2, warmup=60, thin=1)


class ForgetsTheSkew(Checked):
    def _draw_sigma(self, w, r, rng):
        super()._draw_sigma(0 * w, r, rng)


class WrongPrior(Checked):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.priors = replace(self.priors, nu=(2.0, 1.0))


def failures(model, count, sampler=Checked):
    rows = calibrate(partial(experiment, model, 4, 3, sampler=sampler), Schedule(15, 10, 3), 4, range(count), 1)
    return calibration_table(rows).query("not passed")["parameter"].tolist()


def test_the_sampler_is_calibrated():
    assert failures(PanelModel("skew-t", "random"), 50) == []
    assert failures(PanelModel("skew-normal", "fixed"), 30) == []


def test_wrong_samplers_fail_calibration():
    assert "error nu" in failures(PanelModel("student-t", "common"), 20, WrongPrior)
    assert "error sigma" in failures(PanelModel("skew-normal", "common"), 30, ForgetsTheSkew)


def test_the_posterior_lies_near_the_maximum_and_waic_follows_its_definition():
    options = {"errors": "skew-normal", "intercepts": "common"}
    best, found = fit(DATA, **options), fit(DATA, method="gibbs", draws=400, **options)
    assert (abs(found.values - best.values) < 0.6 * best.estimates["se"].to_numpy()).all()
    assert found.estimates["se"][:3].tolist() == pytest.approx(best.estimates["se"][:3].tolist(), rel=0.2)
    draws = found.draws
    law = stats.skewnorm(draws["error shape"], 0, draws["error scale"])
    means = DATA[["rain", "forest"]].to_numpy() @ draws[["rain", "forest"]].to_numpy().T + draws["Intercept"].to_numpy()
    densities = law.logpdf(DATA[["nitrate"]].to_numpy() - means + law.mean())
    parts = special.logsumexp(densities, axis=1, b=1 / len(draws)) - densities.var(axis=1, ddof=1)
    assert found.criteria["waic"] == pytest.approx(-2 * parts.sum())


def test_a_few_rows_leave_the_tails_to_the_prior():
    few = DATA[:20].assign(nitrate=np.random.default_rng(1).normal(size=20))
    found = fit(few, errors="student-t", intercepts="common", method="gibbs", draws=400)
    assert found.estimates.query("not identified")["parameter"].tolist() == ["error nu"]
    assert any("do not identify error nu" in text for text in found.warnings)


def test_the_example_prefers_the_model_that_made_it(tmp_path):
    block = ready_blocks("panel")["panel"] | {"formula": "nitrate ~ rain + forest + year"}  # the year has no effect
    study, page = run_study(block, tmp_path)
    assert "excludes zero: 2 of 3" in page.leads[1]
    assert "BIC prefers skew-t errors with random intercepts" in page.leads[0]
    assert page.synthetic and len(study["choice"]["moran"]) == 6


def test_a_short_run_says_first_that_it_has_not_mixed_and_equals_the_library(tmp_path):
    DATA.sample(frac=1, random_state=1).to_csv(tmp_path / "own.csv", index=False)
    options = {"errors": "skew-t", "intercepts": "random", "method": "gibbs", "chains": 2, "warmup": 5, "draws": 20}
    block = ready_blocks("panel")["panel"] | options | {"example": False, "data": "own.csv", "thin": 1}
    study, page = run_study(block, tmp_path)
    assert page.cautions[0].startswith("The chains have not mixed")
    assert study["skew_t_random"]["estimates"]["estimate"].tolist() == fit(DATA, **options).values.tolist()
    with pytest.raises(InputError, match="errors"):
        run_study(block | {"errors": ["normal", "cauchy"]}, tmp_path)


def test_the_calibration_config_reports_its_ranks(tmp_path):
    block = ready_blocks("panel_calibration")["panel_calibration"]
    small = block["simulations"]["skew_t_random"] | {"errors": "normal", "intercepts": "period", "replicates": 20}
    _, page = run_study(block | {"simulations": {"small": small | {"warmup": 5, "thin": 1}}}, tmp_path)
    assert "passes calibration on 4 quantities over 20 replicates" in page.leads[0]
