"""A module for each topic of the catalogue, with a function for each of its figures."""
