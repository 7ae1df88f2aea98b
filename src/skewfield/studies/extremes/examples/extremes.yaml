# Run this with `skewfield run`, then open results/report.html. New sites or return periods refit nothing.
studies:
  maxima:
    kind: extremes
    title: Extremes at several sites
    example: true # made-up maxima: remove this line, and name your own files
    # data: maxima.csv # a row a year and a column a station; gaps are allowed
    # value: flow # if instead each row is one maximum, its column
    # stations: stations.csv # ids and coordinates
    # fragility: curves.csv # state, median, beta; and station, if the sites differ
    station: station
    replicate: year
    coords: [x, y]
    distance_unit: km # a label only
    models: [brown-resnick, smith, schlather, extremal-t]
    # margins: gev # by default ranks
    # max_distance: 100 # fit only pairs as near as this
    sites: [s01, s02, s03]
    return_periods: [10, 50, 100]
    # screen: { return_period: 300 } # list the extreme ones among many scenarios
