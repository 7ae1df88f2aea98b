"""Bayesian tensor-product P-splines for values that may be left-censored, after Molinari (2014).

`surface.py` states the model, and its notation holds throughout the package.
"""
