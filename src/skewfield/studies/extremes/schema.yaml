# A default that is not stated here is that of `fit_extremes`.
required: [data, stations]
properties:
  data: { title: "The maxima: a row a replicate and a column a station", $ref: "#/$defs/path" }
  stations: { title: The stations' ids and coordinates, $ref: "#/$defs/path" }
  fragility: { title: Fragility curves of the chosen sites, $ref: "#/$defs/path" }
  station: { title: The column of ids, $ref: "#/$defs/column" }
  replicate: { title: The column of years or scenarios, $ref: "#/$defs/column" }
  value: { title: "The column of maxima, if each row of the data is one", $ref: "#/$defs/column" }
  coords: { title: The two columns of coordinates, $ref: "#/$defs/coords" }
  crs: { title: Their coordinate system, $ref: "#/$defs/crs" }
  distance_unit: { title: A label for the coordinates' unit, type: string }
  models:
    title: The max-stable models to fit and rank
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: string }
    description: a list of models
  margins: { title: How maxima become probabilities, enum: [ranks, gev] }
  correlation: { title: The correlation function of Schlather and extremal-t, type: string }
  max_distance: { title: The furthest apart that a fitted pair may be, $ref: "#/$defs/positive" }
  max_pairs: { title: The most pairs to fit, $ref: "#/$defs/count" }
  min_shared: { title: The fewest replicates that a pair must share, $ref: "#/$defs/count" }
  edges: { title: The edges of the bins of distance, $ref: "#/$defs/numbers" }
  resamples: { title: "Resamples for standard errors and intervals; 0 for none", type: integer, minimum: 0 }
  sites:
    title: From 2 to 12 stations whose joint chances are wanted
    type: array
    minItems: 2
    items: { type: [string, integer] }
    description: a list of stations
  return_periods: { title: The return periods of their levels, $ref: "#/$defs/numbers", default: [10, 50, 100] }
  screen:
    title: List the replicates whose mean over the stations is extreme
    type: object
    additionalProperties: false
    required: [return_period]
    properties:
      return_period: { title: How rare an extreme replicate is, $ref: "#/$defs/positive" }
      quantile: { title: The quantile above which the tail is fitted, type: number, exclusiveMinimum: 0, exclusiveMaximum: 1 }
