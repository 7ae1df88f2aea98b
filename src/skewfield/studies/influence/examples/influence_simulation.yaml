# The simulation study of Emami (2019). docs/influence.md has its results.
studies:
  influence_simulation:
    kind: influence
    title: Noisy covariates and planted sites
    simulations:
      normal:
        n: [100]
        replicates: 100
        error: 0.5 # the scale of each covariate's error
        nugget_floor: 0.3
      t25: { like: normal, error_df: 25 }
      t5: { like: normal, error_df: 5 }
      small_error: { like: normal, error: 0.2 }
      planted: { like: normal, planted: true } # raises y at sites 2 and 62, and moves site 2's covariates
