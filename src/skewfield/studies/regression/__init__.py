"""Spatial regression on any table. Its graphs, fits and folds go through the flood study's own rules."""
