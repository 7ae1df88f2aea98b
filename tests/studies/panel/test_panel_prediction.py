import pytest

import skewfield


def test_an_unseen_region_and_an_extrapolation_are_named():
    basins = skewfield.example_data("panel")
    fit = skewfield.fit_panel("nitrate ~ rain", basins, region="basin", period="year", errors="normal")
    with pytest.warns(skewfield.DataWarning, match="no intercept for nowhere, so the overall intercept"):
        fit.predict(basins[:1].assign(basin="nowhere"))
    with pytest.warns(skewfield.DataWarning, match="outside the fitted range of rain"):
        fit.predict(basins[:1].assign(rain=1e6))
