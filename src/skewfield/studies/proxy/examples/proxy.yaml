# May a variable's spatial range be borrowed from a correlated one? See docs/proxy.md.
studies:
  proxy:
    kind: proxy
    title: Rent as a proxy for income
    example: true # for your own file, replace this line with data: FILE
    proxy: log(rent) ~ rooms # a column, or a formula whose trend is removed
    target: log(income) ~ rooms # may be empty outside a pilot sample
    coords: [east_km, north_km]
    covariance: exponential # or matern32, matern52, gaussian, spherical
    method: reml # or wls, for more than 2,000 sites
