"""Whether a variable's spatial range may be borrowed from a correlated proxy."""
