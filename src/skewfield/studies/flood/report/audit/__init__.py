"""The audit sheets: a summary from a template for each of its parts, then the calculation record's tables and plots."""

from skewfield.studies.flood.report.audit.gauge_sheet import write_gauge_sheet
from skewfield.studies.flood.report.audit.sheets import write_audit_sheets

__all__ = ["write_audit_sheets", "write_gauge_sheet"]
