"""The work of the study's rules, from cleaning to the comparison of models."""
