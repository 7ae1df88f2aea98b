"""Times to events, with censoring and spatial frailties."""
