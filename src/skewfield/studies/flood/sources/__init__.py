"""Gauges and their flows, from the files of any archive. Each format has a module."""
