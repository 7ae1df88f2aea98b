"""What every flood estimate must carry."""

CAUTION = "This is an estimate to set beside the FEH method, not an approved replacement for it."
SYNTHETIC = "Synthetic data: this says nothing of a real river."
ACKNOWLEDGEMENT = "Data from the UK National River Flow Archive."
