"""Variograms of a formula's residuals, the isotropy test, and kriging."""
