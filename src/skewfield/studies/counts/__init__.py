"""Prevalence or rates from counts at points, over a latent field that may be skewed."""
