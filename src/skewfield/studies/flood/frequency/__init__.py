"""From the index flood to rarer ones: pooled growth curves, and floods in the same year."""
