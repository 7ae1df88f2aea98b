"""Spatially coherent segments of many-band rasters and of sites on a graph."""
