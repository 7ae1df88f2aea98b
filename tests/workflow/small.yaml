# Each key here replaces the whole of that key in config.yaml.
catchment_model: { folds: 3, blocks: 3, repeats: 1 }
examples: {}
synthetic: { stations: 70 }
term_sets:
  four: [x1, x2, x3, x4]
  six: [x1, x2, x3, x4, x5, x7]
explore: { terms: four, additive: [four], basis_size: 5 }
variants:
  sife_normal: { terms: four, draw: true }
  on_band: { terms: four, graph: band, errors: skew-normal }
  chosen: { terms: six, select: lasso }
simulations:
  tiny: { terms: four, beta: { x1: 1 }, lambda: 0.4, sigma: 0.3, n: [90], replicates: 6, batch: 3 }
sweeps:
  near: { variant: sife_normal, over: { graph: [knn], k: [4] } }
figures: { dpi: 40, colour_map: RdBu_r }
