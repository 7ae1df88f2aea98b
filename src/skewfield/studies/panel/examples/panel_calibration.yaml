# Simulation-based calibration of the panel sampler: each law and each kind of intercept. See docs/panel.md.
studies:
  panel_calibration:
    kind: panel
    title: Calibration of the panel sampler
    simulations:
      skew_t_random:
        n: [8] # regions
        periods: 4
        errors: skew-t
        intercepts: random
        replicates: 250
        batch: 125
        warmup: 60
        draws: 39
        thin: 5
      skew_t_fixed: { like: skew_t_random, intercepts: fixed }
      skew_normal_period: { like: skew_t_random, errors: skew-normal, intercepts: period }
      t_common: { like: skew_t_random, errors: student-t, intercepts: common }
      normal_random: { like: skew_t_random, errors: normal }
