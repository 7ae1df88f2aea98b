"""Survival at point locations: the Cox model with a Gaussian or a skew-Gaussian spatial frailty."""
