# A small study that still has every stage, on top of config.yaml.
synthetic: { stations: 90 }
explore: { additive: [four], basis_size: 5 }
variants:
  { ols: null, lag_normal: null, lag_normal_band: null, sife_normal_band: null, error_skew: null, error_t: null,
    error_skew_t: null, error_ged: null, sife_skew: null, sife_lasso: { terms: ten } }
simulations:
  bias: { replicates: 20, batch: 5 }
  consistency: null
  selection: { n: [100], replicates: 4 }
sweeps:
  neighbours: { over: { k: [4] } }
figures: { dpi: 50 }
