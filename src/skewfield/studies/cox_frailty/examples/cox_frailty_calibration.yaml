# Simulation-based calibration of the skew frailty's sampler. See docs/cox-frailty.md.
studies:
  cox_frailty_calibration:
    kind: cox_frailty
    title: Calibration of the skew frailty's sampler
    simulations:
      truncated:
        calibrate: true # the parameters are drawn from their priors
        n: [30]
        replicates: 100
        field: truncated
        warmup: 60
        draws: 29
        thin: 8
      folded: { like: truncated, field: folded }
