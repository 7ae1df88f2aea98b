"""Geostatistics of points: covariance functions, REML, kriging, variograms and local influence."""
