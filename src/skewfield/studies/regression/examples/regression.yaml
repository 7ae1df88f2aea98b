# Run this with `skewfield run`, then open results/report.html. A later run repeats only what changed.
studies:
  houses: # any name; add more studies beside it
    title: House prices
    data: synthetic_sales.csv # made-up data: put your own table, spreadsheet or GIS file here
    formula: log(price) ~ log(area) * C(kind) + age # C() marks a factor, * an interaction, s() a smooth term
    id: sale # optional
    coords: [x, y] # leave out for a GIS file, whose geometry is used
    # crs: EPSG:4326 # for longitude and latitude
    weights: delaunay # or "knn:8", "idw-knn:30", "distance-band:5000", queen, rook, neighbours.gal
    folds: 10 # or loo, or "block:10" for spatial blocks
    variants: # each is fitted, validated and compared, and may have its own formula or weights
      ols: { model: ols }
      error: { model: error }
      lag: { model: lag }
      error_t: { model: error, errors: student-t } # or skew-normal, skew-t, ged
      # chosen: { errors: skew-t, select: lasso, weights: ["knn:5", "knn:10"] } # a list is chosen from by BIC
