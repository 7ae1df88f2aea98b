"""Figures from Muhammad (2018), for display beside ours. Nothing is fitted or tuned to them."""

_TERMS = ("Intercept", "log(AREA)", "1000/SAAR", "log(FARL)", "BFIHOST**2")

# By the name of the variant that corresponds to the thesis's model.
FITS: dict[str, dict[str, float]] = {
    "ols": {**dict(zip(_TERMS, (2.1826, 0.8527, -1.8410, 3.0335, -3.3479), strict=True)), "AIC": 575.9},
    "lag_normal": {"lambda": 0.098, "AIC": 558.0},
    "sife_normal": {
        **dict(zip(_TERMS, (2.1494, 0.8497, -1.8181, 2.9526, -3.2655), strict=True)),
        **{"lambda": 0.435, "sigma": 0.366, "AIC": 519.3},
    },
    "error_skew": {"alpha": 0.73, "AIC": 519.9},
}

DELAUNAY_TESTS = {"Moran's I": 0.213, "LM error": 77.2, "LM lag": 21.0}

MSPE = {
    "feh2008_1donor": 0.1586,
    "lag_normal": 0.1509,
    "lag_normal_band": 0.1514,
    "sife_normal": 0.1367,
    "sife_normal_band": 0.1388,
    # The thesis selects once, on all the stations, before it cross-validates.
    "sife_skew_select_once": 0.1316,
    "sife_skew_band_select_once": 0.1339,
    "sife_lasso_thesis_select_once": 0.1260,
    "sife_lasso_thesis_band_select_once": 0.1298,
    "sife_lasso_select_once": 0.1260,
    "sife_lasso_band_select_once": 0.1298,
}

ETA = {"sife_lasso_thesis": 2.5, "sife_lasso_thesis_band": 3.61}

BACKWARD_DROPS = "SPRHOST"
LASSO_TERMS = (*_TERMS[1:], "FPEXT", "LDP", "ASPVAR", "RMED_2D")


def _by_size(*values: float) -> dict[int, float]:
    return dict(zip((100, 300, 600, 900)[-len(values) :], values, strict=True))


# By simulation, parameter and metric, and then by n.
SIMULATIONS = {
    ("consistency", "lambda", "bias"): _by_size(-0.041, -0.013, -0.007, -0.001),
    ("consistency", "lambda", "variance"): _by_size(0.0207, 0.0063, 0.0032, 0.0020),
    ("consistency", "sigma", "variance"): _by_size(0.00049, 0.00017, 0.00008, 0.00005),
    ("consistency", "log(AREA)", "variance"): _by_size(0.00061, 0.00017, 0.00008, 0.00005),
    ("consistency", "alpha", "variance"): _by_size(0.31, 0.12, 0.059, 0.044),
    ("selection", "", "sensitivity"): _by_size(0.940, 0.988, 0.997),
    ("selection", "", "specificity"): _by_size(0.918, 0.984, 0.996),
}
