# Each key here replaces the whole of that key in config.yaml.
synthetic: { stations: 70 }
term_sets:
  four: [x1, x2, x3, x4]
  six: [x1, x2, x3, x4, x5, x7]
explore: { terms: four, additive: [four], basis_size: 5 }
variants:
  sife_normal: { terms: four, draw: true }
  on_band: { terms: four, graph: band, errors: skew-normal }
figures: { dpi: 40, colour_map: RdBu_r }
