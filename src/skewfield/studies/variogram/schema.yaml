# A default that is not here is that of VariogramOptions, or of VariogramAnalysis.predict.
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path", title: The table of sites }
  formula: { $ref: "#/$defs/formula", title: The response and the trend that is removed from it }
  coords: { $ref: "#/$defs/coords", title: The columns of coordinates }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  id: { $ref: "#/$defs/column", title: The column that names the sites }
  covariance: { $ref: "#/$defs/covariance", title: The family of the models }
  nugget: { type: boolean, title: Whether the models have a nugget }
  max_distance: { $ref: "#/$defs/positive", title: The longest lag; by default a third of the greatest distance }
  bins: { type: integer, minimum: 3, maximum: 200, title: The number of steps of distance }
  directions:
    title: The azimuths of the directional variograms
    type: array
    minItems: 3
    maxItems: 12
    uniqueItems: true
    items: { type: number, minimum: 0, exclusiveMaximum: 180 }
    description: three to twelve azimuths from 0 to below 180
  tolerance:
    title: The greatest angle between a pair and a direction; by default 90° over their number
    type: number
    exclusiveMinimum: 0
    maximum: 90
  bandwidth: { $ref: "#/$defs/positive", title: The greatest distance of a pair from a direction's axis }
  test: { type: boolean, title: Whether to test isotropy }
  fields: { type: integer, minimum: 199, maximum: 9999, title: The number of fields that the test simulates }
  normal_scores: { type: boolean, title: Whether to test the normal quantiles of the residuals' ranks }
  new_sites: { $ref: "#/$defs/path", title: A table of sites to krige at }
  grid: { type: integer, minimum: 2, maximum: 500, title: Or the cells along the longer side of a grid to krige on }
  model: { enum: [tested, isotropic, anisotropic], title: The model to krige with }
  level: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, title: The level of the prediction intervals }
