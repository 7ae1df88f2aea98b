"""How often the maxima of different sites are extreme together."""
