"""Distributions of maxima, and their fitting."""
