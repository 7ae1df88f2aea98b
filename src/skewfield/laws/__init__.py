"""Error laws, each with mean 0 and variance 1."""
