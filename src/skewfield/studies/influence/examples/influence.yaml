# Sites that drive a spatial regression, and slopes corrected for noisy covariates. See docs/influence.md.
studies:
  influence:
    kind: influence
    title: Influential sites and noisy covariates
    example: true # for your own file, replace this line with data: FILE
    formula: zinc ~ clay + slope
    coords: [east, north]
    id: sample
    error_sd: { clay: 3 } # the known standard deviation of each noisy term; leave out if all are exact
    covariance: exponential # or matern32, matern52, gaussian, spherical
