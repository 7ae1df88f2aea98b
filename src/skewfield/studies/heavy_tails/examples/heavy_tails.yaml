# The simulation study of Kreuzer et al., as published. docs/heavy-tails.md has its results.
studies:
  heavy_tails:
    kind: heavy_tails
    title: Heavy tails and local variances
    simulations:
      lambda4_nu4:
        n: [250, 1500]
        replicates: 500
        lambda: 0.4
        nu: 4
        estimator: two-step # theirs; or ml, for full maximum likelihood
        neighbours: 30 # inverse-distance weights
        scales: [4, 0.6, 5, 0.3, 4, 6] # of the t errors, in six regions
      lambda8_nu4: { like: lambda4_nu4, lambda: 0.8 }
      lambda4_nu20: { like: lambda4_nu4, nu: 20 }
      lambda8_nu20: { like: lambda4_nu4, lambda: 0.8, nu: 20 }
