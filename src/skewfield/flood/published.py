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
}
