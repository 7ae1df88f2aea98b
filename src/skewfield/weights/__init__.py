"""Immutable, id-labelled spatial graphs and their log-determinants."""
