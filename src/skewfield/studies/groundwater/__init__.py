"""Contaminant plumes from monitoring wells, in GWSDAT's format."""
