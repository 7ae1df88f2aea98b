"""The flood study's figures, a module for each topic."""
