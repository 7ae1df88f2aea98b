# The index-flood study. As it stands it runs on synthetic catchments. Any key of config.yaml may be set here.
run: [flood]
# stations: gauges.csv # station, lon, lat, area_km2 and any descriptors; or a Caravan folder or an NRFA release
# annual_maxima: maxima.csv # station, water_year, flow; without it, the gauges need a column qmed
# catchments: [my_sites.csv] # to estimate floods at
# qmed: { return_periods: [2, 10, 100] }
