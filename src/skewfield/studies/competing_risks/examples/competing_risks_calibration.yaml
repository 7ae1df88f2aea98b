# Simulation-based calibration of the competing-risks sampler. See docs/competing-risks.md.
studies:
  competing_risks_calibration:
    kind: competing_risks
    title: Calibration of the competing-risks sampler
    simulations:
      shared:
        design: calibration
        n: [45]
        replicates: 80
        batch: 20
        warmup: 60
        draws: 19
        thin: 6
      separate: { like: shared, covariance: separate, replicates: 40 }
      areas_only: { like: shared, subject_frailty: false, replicates: 40 }
