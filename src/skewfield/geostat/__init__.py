"""Gaussian processes over points: covariance functions, REML and kriging."""
