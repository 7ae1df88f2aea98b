"""The catchment process model of the index flood."""
