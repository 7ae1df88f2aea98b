# The defaults are those of `fit_missingness` and of its result's `predict`.
required: [data, formula]
properties:
  data: { title: "The table, with a row for every site", $ref: "#/$defs/path" }
  formula: { title: The response and the terms of its trend, $ref: "#/$defs/formula" }
  coords: { title: The two columns of coordinates, $ref: "#/$defs/coords" }
  crs: { title: Their coordinate system, $ref: "#/$defs/crs" }
  id: { title: The column of ids, $ref: "#/$defs/column" }
  cells_across:
    title: Cells along the longer side of a grid, whose empty cells are the gaps
    type: integer
    minimum: 5
    maximum: 500
  priors: { title: "The priors of the slopes, the noise and α1", enum: [scaled, source] }
  range_prior: &prior
    title: A range, and the probability of a shorter one
    type: array
    minItems: 2
    maxItems: 2
    items: { type: number }
    description: "a value and a probability, as in [50, 0.1]"
  sd_prior:
    <<: *prior
    title: A standard deviation of the field, and the probability of a larger one
  sweep: { title: Fixed values of α1 to refit at, $ref: "#/$defs/numbers" }
  truth: { title: "A column of true values, to score a trial with deleted ones", $ref: "#/$defs/column" }
  new_sites: { title: "Places to predict at, with the formula's terms", $ref: "#/$defs/path" }
  grid: { title: Cells along the longer side of a map, type: integer, minimum: 2, maximum: 500 }
  level: { title: The level of the intervals, type: number, exclusiveMinimum: 0, exclusiveMaximum: 1 }
