"""Several types of event that compete, with frailties for areas and subjects."""
