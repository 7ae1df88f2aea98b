"""The flood study: the index flood and design floods at sites with no gauge."""
