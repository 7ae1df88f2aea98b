"""Spatial regression corrected for noisy covariates, and the sites that drive it."""
