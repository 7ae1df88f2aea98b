# The design of Garakaninezhad and Bastami (2019): 900 cells of 1 km beside a north-south fault.
# They give no medians, tau or sigma, so those are made up. docs/geostatistics.md has every key.
studies:
  area_hazard:
    kind: area_hazard
    title: Shaking over a share of a region
    example: true # made-up data: replace this line with `cells: your_file.csv`
    median: pga_g # the scenario's median in each cell, not its logarithm
    coords: [x_km, y_km]
    tau: 0.25 # standard deviation of the natural logarithm between events
    sigma: 0.5 # and within one
    rate: 0.002 # scenarios a year
    share: 0.05 # of the cells
    ranges: [5, 10, 20] # practical: the b of exp(-3h/b)
    ratio: 2.84 # the longest range over the shortest
    azimuth: 0 # of the longest, clockwise from north
    range_is: geometric-mean # or major, minor
    fields: 10000
