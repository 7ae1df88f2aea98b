"""Bayesian tensor-product P-splines for values that may be left-censored."""
