"""The simulation study of Kreuzer et al.: normal and t fits with constant, local and true variances."""
