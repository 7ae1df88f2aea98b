"""Solutes in groundwater, mapped through space and time from monitoring wells."""
