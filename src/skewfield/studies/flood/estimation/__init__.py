"""From catchments, gauges and a hydrologist's decisions to each catchment's estimate."""
