"""From the flood study's keys in the config to its jobs."""
