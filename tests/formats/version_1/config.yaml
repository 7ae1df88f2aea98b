# The config that made the files beside it, from synthetic catchments.
stations: null
annual_maxima: null
seed: 2018
synthetic: {stations: 45}
clean:
  max_urban_extent: 0.03
  suitable_only: true
  optional_descriptors: [FPLOC, FPDBAR, ASPVAR]
terms: {x1: log(AREA), x2: 1000/SAAR, x3: log(FARL), x4: BFIHOST**2, x5: PROPWET,
  x6: DPSBAR, x7: FPEXT, x8: RMED_1D, x9: SPRHOST, x10: LDP, x11: ALTBAR, x12: ASPBAR,
  x13: ASPVAR, x14: DPLBAR, x15: RMED_1H, x16: RMED_2D, x17: SAAR4170, x18: FPLOC,
  x19: FPDBAR}
term_sets:
  four: [x1, x2, x3, x4]
  six: [x1, x2, x3, x4, x5, x7]
graphs:
  delaunay: {weights: delaunay, style: row}
  band: {weights: distance-band, style: row}
explore:
  terms: four
  additive: [four]
  basis_size: 5
variants:
  sife_normal: {terms: four, draw: true}
  on_band: {terms: four, graph: band, errors: skew-normal}
  chosen: {terms: six, select: lasso}
simulations:
  tiny:
    terms: four
    beta: {x1: 1}
    lambda: 0.4
    sigma: 0.3
    n: [90]
    replicates: 6
    batch: 3
sweeps:
  near:
    variant: sife_normal
    over:
      graph: [knn]
      k: [4]
bootstrap: {blocks: 32, replicates: 2000}
figures: {dpi: 40, colour_map: RdBu_r}
