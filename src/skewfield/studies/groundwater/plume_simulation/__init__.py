"""A simulated groundwater plume, mapped under seven smoothing criteria or three treatments of non-detects."""
