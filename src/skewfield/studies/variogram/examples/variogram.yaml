# How far, and in which direction, residuals are alike. docs/geostatistics.md has every key.
studies:
  variogram:
    kind: variogram
    title: Direction and reach of dependence
    example: true # made-up data: replace this line with `data: your_file.csv`
    formula: log(zinc) ~ 1 # the variogram is of the residuals; 1 means no trend
    coords: [x, y]
    covariance: exponential # or matern32, matern52, gaussian, spherical
    directions: [0, 45, 90, 135] # degrees clockwise from north
    # max_distance: 4000 # by default a third of the greatest distance
    # normal_scores: true # for the isotropy test on skewed residuals
    grid: 60 # krige on this many cells a side; or `new_sites: file.csv`; or neither
