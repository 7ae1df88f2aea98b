# The index-flood study. As it stands it runs on synthetic catchments. Any key of config.yaml may be set here.
run: [flood]
# stations: nrfa-release.zip # or a table of gauges
# catchments: [my_catchment.xml] # to estimate floods at
# qmed: { return_periods: [2, 10, 100] }
