"""Moved."""

from skewfield.studies.flood.site import Site

__all__ = ["Site"]
