# A default that is not here is that of fit_cokriging.
required: [data, variables]
properties:
  data: { $ref: "#/$defs/path", title: The table of sites }
  new_sites: { $ref: "#/$defs/path", title: A table of sites to predict at }
  variables:
    title: Two or more columns, of which the first is predicted
    type: array
    minItems: 2
    uniqueItems: true
    items: { type: string }
    description: two or more columns, with the one to predict first
  log:
    title: The variables to model as logarithms
    type: array
    items: { type: string }
    description: a list of variables
  flip:
    title: The variables whose sign is changed for the fit
    type: array
    items: { type: string }
    description: a list of variables
  coords: { $ref: "#/$defs/coords", title: The columns of coordinates }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  id: { $ref: "#/$defs/column", title: The column that names the sites }
  hold_out:
    title: The rows to predict and not fit, in place of new_sites
    type: object
    required: [column, value]
    additionalProperties: false
    properties:
      column: { $ref: "#/$defs/column", title: The column that marks them }
      value: { type: [string, integer], title: Its value in those rows }
  models:
    title: The latent dimension, coregionalisation, or both
    type: array
    minItems: 1
    uniqueItems: true
    items: { enum: [latent, lmc] }
    default: [latent, lmc]
  estimator: { enum: [ml, wls], title: "Maximum likelihood, or weighted least squares" }
  structures: { type: array, minItems: 1, items: { type: string }, title: The correlation families that lmc sums }
  max_distance: { $ref: "#/$defs/positive", title: The longest lag; by default a third of the greatest distance }
  lags: { type: integer, title: The number of steps of distance }
  sectors: { type: integer, title: The number of directions round the full circle }
  bootstrap: { type: integer, minimum: 10, title: The number of simulated fits behind the parameters' 95% intervals }
  map_cells: { type: integer, minimum: 10, maximum: 300, default: 50, title: The cells along a map's longer side }
