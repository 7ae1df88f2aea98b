"""Cross-validation, scores and simulation studies."""
