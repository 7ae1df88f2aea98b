"""What every flood estimate must carry."""

from skewfield.studies.flood.uk.nrfa import terms_of_use

CAUTION = "This is an estimate to set beside the FEH method, not an approved replacement for it."
SYNTHETIC = "Synthetic data: this says nothing of a real river."
ACKNOWLEDGEMENT = f"{terms_of_use.ACKNOWLEDGEMENT}."
