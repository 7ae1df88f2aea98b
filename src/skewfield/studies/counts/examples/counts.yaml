# Map a prevalence or a rate from counts at points. See docs/latent-fields.md.
studies:
  counts:
    kind: counts
    title: Prevalence from a village survey
    example: true # for your own file, replace this line with data: FILE
    formula: positive ~ 1
    family: binomial # or poisson, with exposure: COLUMN in place of trials
    trials: tested
    coords: [east_km, north_km]
    field: gaussian # or absolute, which is skewed and slower; or source, with lambda0: 2
    bootstrap: 40 # simulated surveys behind the standard errors
    grid: 50 # cells along the map's longer side; with covariates, use new_sites: FILE
    threshold: 0.2 # map the probability of a prevalence above this
