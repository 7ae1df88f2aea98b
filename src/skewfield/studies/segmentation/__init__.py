"""Spatially coherent segments of a raster or of sites, and a class map cleaned by voting within them."""
