"""The defaults that `fit`, `cross_validate`, `predict` and the command line share.

This module imports nothing, so that `--help` and the workflow's plan can read it without loading NumPy.
"""

WEIGHTS = "delaunay"
STYLE = "row"
STRUCTURE = "error"
ERRORS = "normal"
ESTIMATOR = "ml"
BOX_COX_SHIFT = 0.0

FOLDS = "loo"
SEED = 0
PREDICTOR = "best"
LEVEL = 0.95

LASSO_FORM = "joint"
LASSO_GAMMA = 1.0
LASSO_INITIAL = "ml"
LASSO_CRITERION = "penalised"
