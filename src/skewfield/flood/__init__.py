"""The UK index flood: stations, FEH methods and the comparison of models."""
