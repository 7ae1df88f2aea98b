"""Latent spatial fields behind counts and gaps: the Laplace step, pairwise likelihood and prediction."""
