"""Panel regression with skewed or heavy-tailed errors."""
