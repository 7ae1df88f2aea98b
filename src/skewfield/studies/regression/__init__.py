"""Spatial regression on any table: several models fitted, cross-validated and compared."""
