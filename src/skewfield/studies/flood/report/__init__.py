"""The flood study's page, tables, figures and audit sheets."""
