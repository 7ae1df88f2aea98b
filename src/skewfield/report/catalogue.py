"""The name and caption of every figure and table. Light enough for the Snakefile to import."""

FIGURES: dict[str, dict[str, str]] = {
    "maps": {
        "stations": "The gauges, coloured by their index flood, and the spread of their catchment areas and rainfall.",
        "graphs": "The links between gauges. A model borrows from a gauge's linked neighbours.",
    },
    "additive": {
        "partial_effects": "The effect of each term on ln QMED in the additive models, with a 95% band for the "
        "largest. A straight line means that the linear term is enough.",
    },
    "residuals": {
        "residual_maps": "Filtered residuals of ln QMED. Patches of one colour are spatial pattern that the model "
        "has missed.",
        "residual_laws": "Standardised filtered residuals against each model's fitted law: a kernel density above "
        "and a Q-Q plot below.",
    },
    "validation": {
        "comparison": "Left: the factorial standard error at a station treated as ungauged. Right: the fall in mean "
        "squared error from FEH 2008 with six donors, with a 95% interval from a spatial block bootstrap.",
        "predicted_observed": "Leave-one-out predictions against gauged QMED. The dashed lines are a factor of two.",
        "error_quantiles": "The absolute percentage error in QMED that a given share of stations stay within.",
        "error_maps": "Leave-one-out errors, as the ratio of gauged to predicted QMED.",
    },
}

TABLES: dict[str, str] = {
    "comparison": "Leave-one-out accuracy for ln QMED",
    "models": "What each model is",
    "coverage": "Coverage of the prediction intervals, with the p-value of a test that it is as stated",
    "flow_errors": "Leave-one-out accuracy for QMED itself, in cubic metres a second and in percent",
    "fits": "The fitted variants",
    "coefficients": "Coefficients, with standard errors from the observed and the expected information",
    "shape_tests": "Shape of the errors: 95% profile intervals and likelihood-ratio tests",
    "residual_checks": "Filtered residuals: moments, and Moran's I with a permutation p-value",
    "least_squares": "Least squares",
    "dependence_tests": "Spatial dependence in the least-squares residuals",
    "additive_models": "Additive models",
    "additive_terms": "Terms of the additive models",
    "terms": "The terms and their ranges",
    "graphs": "The graphs",
    "dropped": "Stations left out",
    "published": "Muhammad (2018) beside this run",
}
