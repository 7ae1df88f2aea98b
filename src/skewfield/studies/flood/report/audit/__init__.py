"""The audit sheets: a template for each part of the page, and the geometry of its map and plot."""

from skewfield.studies.flood.report.audit.sheets import write_audit_sheets

__all__ = ["write_audit_sheets"]
