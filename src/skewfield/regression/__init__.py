"""Fitting, diagnostics, selection and prediction."""
