# The index-flood study, and others beside it. docs/configuration.md lists every key.
# Override with --config KEY=VALUE or --configfile FILE. Files are merged key by key, and `name: null` removes an entry.

# Which studies run. By default, those given data: the flood study if `stations` is set, and all under `studies`.
# With no data at all, the flood study runs on synthetic catchments, along with the `examples`.
run: null
# Your own studies, on any data. `skewfield init DIR` writes one to start from; see docs/studies.md.
studies: {}
examples:
  baltimore: # real data, from Dubin (1992), as libpysal ships them
    title: House prices in Baltimore, 1978
    data: libpysal:baltim/baltim.shp
    id: STATION
    formula: PRICE ~ NROOM + NBATH + PATIO + FIREPL + AC + GAR + AGE + LOTSZ + SQFT + C(DWELL) * CITCOU
    variants:
      ols: { model: ols }
      lag: { model: lag }
      error_t: { errors: student-t }
      lag_box_cox_t: { model: lag, errors: student-t, box_cox: select }

# Gauges in any country: a table (CSV, spreadsheet or Parquet), a list of tables to join by id, a Caravan folder, an NRFA
# release (zip or folder), or the word nrfa to download one. With none, the study runs on synthetic catchments.
stations: null
# A table of station, water_year, flow; USGS or NRFA files; or flow series. QMED is then their median.
annual_maxima: null
# How to read them: water_year_start, completeness, units, kind (instantaneous or daily), keep_altered.
flows: {}

# National knowledge: uk, or general for none. With null, the table's columns decide.
profile: null
# By default every numeric column is a descriptor. Lists of columns: use, leave_out, categories, trend.
# And expressions by name, as in transform: { rain: log(rain) }.
descriptors: {}

# For `stations: nrfa`. docs/nrfa.md has the address of the terms, and the optional keys url, timeout and retries.
nrfa:
  accept_terms: false

# Catchments to estimate floods at: an FEH XML or CD3 file, a table, or a list of them. See docs/qmed.md.
catchments: null
qmed:
  return_periods: [] # such as [2, 10, 100]; the stations then need annual maxima or L-moments
  exclude: [] # gauges to treat as ungauged
  record: null # annual maxima observed at the catchments themselves
  decisions: null # a file of the hydrologist's choices, each with its reason; see docs/decisions.md
  year: null # to which urban extent is brought; null is the present year

# With annual maxima, the report gives the chance that these gauges pass their T-year floods in the same water year.
joint_floods:
  gauges: [] # with none, three neighbouring long records
  return_periods: [10, 100]

# The recommended model is scored twice: fitted without each of these random folds, and without each spatial block.
catchment_model:
  folds: 5
  blocks: 10
  repeats: 2 # draws of the random folds, over which the scores are averaged

# For the synthetic catchments, the folds, the bootstrap and the simulations.
seed: 2018

synthetic:
  stations: 620

clean:
  max_urban_extent: 0.03 # compare the models at stations whose URBEXT2000 is below this; null takes all
  suitable_only: true # drop stations that the table marks as not suitable for QMED
  optional_descriptors: [FPLOC, FPDBAR, ASPVAR] # if a release lacks these, the study goes on without their terms

# Covariates of log(QMED), numbered as in the thesis. In the UK, models are compared at the stations that have them all.
# Elsewhere, the places of those that the table cannot give go first to any terms that you add, as in `rain: log(RAIN)`,
# and then to its most useful descriptors.
terms:
  x1: log(AREA)
  x2: 1000/SAAR
  x3: log(FARL)
  x4: BFIHOST**2
  x5: PROPWET
  x6: DPSBAR
  x7: FPEXT
  x8: RMED_1D
  x9: SPRHOST
  x10: LDP
  x11: ALTBAR
  x12: ASPBAR
  x13: ASPVAR
  x14: DPLBAR
  x15: RMED_1H
  x16: RMED_2D
  x17: SAAR4170
  x18: FPLOC
  x19: FPDBAR

term_sets:
  four: [x1, x2, x3, x4] # those of the FEH 2008 equation
  ten: [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10]
  all: [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14, x15, x16, x17, x18, x19]

# Links between gauges. weights: delaunay, distance-band[:D], knn:K, idw-knn:K, idw-radius:D or FILE.gal.
# D is in metres in the UK, and in km elsewhere.
graphs:
  delaunay: { weights: delaunay, style: row }
  band: { weights: distance-band, style: row }

explore:
  terms: four # for least squares, the tests of dependence, the variogram and influence
  additive: [four, ten] # an additive model for each set, and one for the significant terms of the largest
  basis_size: 10

# Each variant is fitted, validated by leave-one-out, and given a row in the comparison. Defaults are listed first.
#   terms      a term set, or a list of terms
#   model      error, lag, ols
#   errors     normal, skew-normal, student-t, skew-t, ged
#   graph      delaunay, or another name under graphs
#   predictor  local (as in the thesis), best
#   select     none, or backward or lasso, which is then repeated inside each fold
#   lasso      { form: joint, gamma: 1, initial: ml, criterion: penalised, refit: false }
#   smooth     none, or those of its terms that are to be curves
#   draw       false, true: whether the figures show it
variants:
  ols: { terms: four, model: ols, draw: true }
  lag_normal: { terms: four, model: lag }
  lag_normal_band: { terms: four, model: lag, graph: band }
  sife_normal: { terms: four, draw: true }
  sife_normal_band: { terms: four, graph: band }
  error_skew: { terms: four, errors: skew-normal }
  error_t: { terms: four, errors: student-t }
  error_skew_t: { terms: four, errors: skew-t, draw: true }
  error_ged: { terms: four, errors: ged }
  sife_skew: { terms: ten, errors: skew-normal, select: backward }
  sife_lasso: { terms: all, errors: skew-normal, select: lasso, draw: true }

# Responses simulated from known values, on positions and descriptors drawn from the stations.
# `errors` is the law simulated and `fitted` the law fitted (the same by default). A term with no beta is a true zero.
# These betas are the thesis's. Outside the UK, least squares at the stations replaces them, unless you change them.
# workflow/studies/thesis.yaml raises the replicates to the published numbers.
simulations:
  bias:
    terms: four
    intercept: 2
    beta: { x1: 1, x2: -2, x3: 3, x4: -3 }
    graph: delaunay
    lambda: 0.4
    sigma: 0.3
    errors: skew-normal
    alpha: 0.8
    n: [stations] # the stations themselves, or numbers of sites
    replicates: 250
    batch: 250 # replicates a job; no result depends on it
  consistency:
    like: bias # takes every key that it does not set
    n: [100, 300, 600, 900]
    replicates: 250
  selection:
    like: bias
    terms: all
    intercept: 1
    beta: { x1: 1, x2: -1.5, x3: 3, x4: -3, x7: -1.5, x10: -0.01, x13: 0.4, x16: 0.01 }
    select: lasso
    n: [300, 600, 900]
    replicates: 50
    batch: 50

# A sweep starts from a variant or a simulation and runs every combination of the lists under `over`.
sweeps:
  neighbours:
    variant: sife_normal
    over: { graph: [knn], k: [3, 6, 12] }

# Intervals for the gain over a baseline resample compact blocks of stations, because nearby errors are alike.
bootstrap:
  blocks: 32
  replicates: 2000

figures:
  dpi: 130
  colour_map: RdBu_r # for maps of errors; any Matplotlib name
  outline: null # a GIS file of the coast; with none, maps use Natural Earth's
