# The simulation study of Karimi and Hosseini (2019), and a field whose skewness can be estimated.
# See docs/latent-fields.md.
studies:
  counts_simulation:
    kind: counts
    title: Binomial counts over a skewed field
    simulations:
      trials5:
        n: [200]
        replicates: 1000
        trials: 5
        lambda0: 2
      trials50: { like: trials5, trials: 50 }
      trials100: { like: trials5, trials: 100 }
      trials150: { like: trials5, trials: 150 }
      absolute: { like: trials100, field: absolute, d: 0.9, replicates: 200 }
