"""Regression for regions seen over several periods, with skewed or heavy-tailed errors."""
