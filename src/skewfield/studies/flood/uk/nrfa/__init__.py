"""The files and the service of the UK National River Flow Archive, and FEH catchment files."""
