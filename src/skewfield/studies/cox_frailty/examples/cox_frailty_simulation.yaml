# The simulation study of Motarjem and Mohammadzadeh (2019). See docs/cox-frailty.md.
studies:
  cox_frailty_simulation:
    kind: cox_frailty
    title: Gaussian and skew frailties on a 20 by 20 grid
    simulations:
      skew_20:
        n: [400]
        replicates: 100
        batch: 10
        variance: 2 # the square of sigma
        range: 1
        delta: 5
        censoring: 0.2
      skew_80: { like: skew_20, censoring: 0.8 }
      gaussian_20: { like: skew_20, delta: 0, fits: [gaussian] }
      gaussian_80: { like: gaussian_20, censoring: 0.8 }
