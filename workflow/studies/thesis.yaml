# Muhammad (2018) in full, on top of config.yaml. docs/thesis.md maps its tables to the files that this makes.
#   snakemake --cores all --configfile workflow/studies/thesis.yaml --config stations=PATH

terms:
  ln_x5: log(PROPWET)
  ln_x6: log(DPSBAR)
  ln_x7: log(FPEXT)
  ln_x8: log(RMED_1D)
  ln_x9: log(SPRHOST)
  ln_x10: log(LDP)

term_sets:
  ten_logged: [x1, x2, x3, x4, ln_x5, ln_x6, ln_x7, ln_x8, ln_x9, ln_x10]

variants:
  # With those of config.yaml: both structures under every law on both graphs.
  error_skew_band: { terms: four, errors: skew-normal, graph: band }
  error_t_band: { terms: four, errors: student-t, graph: band }
  error_skew_t_band: { terms: four, errors: skew-t, graph: band }
  error_ged_band: { terms: four, errors: ged, graph: band }
  lag_skew: { terms: four, model: lag, errors: skew-normal }
  lag_t: { terms: four, model: lag, errors: student-t }
  lag_skew_t: { terms: four, model: lag, errors: skew-t }
  lag_ged: { terms: four, model: lag, errors: ged }
  lag_skew_band: { terms: four, model: lag, errors: skew-normal, graph: band }
  lag_t_band: { terms: four, model: lag, errors: student-t, graph: band }
  lag_skew_t_band: { terms: four, model: lag, errors: skew-t, graph: band }
  lag_ged_band: { terms: four, model: lag, errors: ged, graph: band }

  # The thesis leaves smooth terms in the spatial model as future work.
  error_smooth: { terms: four, smooth: [x1, x2, x3, x4] }

  sife_skew: { draw: true }
  error_skew_t: { draw: false }
  sife_skew_band: { terms: ten, errors: skew-normal, select: backward, graph: band }
  backward_logged: { terms: ten_logged, errors: skew-normal, select: backward }
  backward_logged_band: { terms: ten_logged, errors: skew-normal, select: backward, graph: band }
  backward_all: { terms: all, errors: skew-normal, select: backward }
  backward_all_band: { terms: all, errors: skew-normal, select: backward, graph: band }

  sife_lasso_band: { terms: all, errors: skew-normal, select: lasso, graph: band }
  sife_lasso_thesis: { terms: all, errors: skew-normal, select: lasso, lasso: { form: thesis } }
  sife_lasso_thesis_band: { terms: all, errors: skew-normal, select: lasso, lasso: { form: thesis }, graph: band }

simulations:
  bias: { replicates: 500 }
  consistency: { replicates: 1000 }
  # α = 0.8 is a skewness of only 0.08, too little for these sizes to show that α is estimated consistently.
  consistency_alpha3: { like: consistency, alpha: 3, batch: 1000 }
  selection: { replicates: 100 }
  selection_thesis_form: { like: selection, lasso: { form: thesis }, batch: 100 }
  selection_ridge: { like: selection, lasso: { initial: ridge }, batch: 100 }
  selection_gamma_half: { like: selection, lasso: { gamma: 0.5 }, batch: 100 }
  selection_gamma_2: { like: selection, lasso: { gamma: 2 }, batch: 100 }
  selection_refit_bic: { like: selection, lasso: { criterion: refit }, batch: 100 }
  # No real analysis knows the true values. This shows how much they flatter the lasso.
  selection_true_weights: { like: selection, true_weights: true, batch: 100 }
