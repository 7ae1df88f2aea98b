"""The NRFA's annual maxima."""

from skewfield.studies.flood.sources.maxima import Maxima, maxima_of_table, no_peaks, series_table

__all__ = ["Maxima", "maxima_of_table", "no_peaks", "series_table"]
