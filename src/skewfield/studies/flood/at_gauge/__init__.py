"""Flood frequency from one gauge's own record."""
