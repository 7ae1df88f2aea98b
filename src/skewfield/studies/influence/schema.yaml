# A default that is not here is that of fit_influence.
required: [data, formula]
properties:
  data: { $ref: "#/$defs/path", title: The table of sites }
  formula: { $ref: "#/$defs/formula", title: The response and its trend }
  coords: { $ref: "#/$defs/coords", title: The columns of coordinates }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  id: { $ref: "#/$defs/column", title: The column that names the sites }
  variances: { $ref: "#/$defs/column", title: A column of relative variances of the nugget }
  error_sd:
    title: The standard deviation of each noisy term's error, in that term's units
    type: object
    additionalProperties: { type: number, minimum: 0 }
    default: {}
    description: a standard deviation for each noisy term
  error_df: { type: number, exclusiveMinimum: 2, title: The degrees of freedom of errors that are Student's t }
  covariance: { $ref: "#/$defs/covariance", title: The family of the field's correlation }
  nugget_floor: { $ref: "#/$defs/positive", title: The least variance of the nugget }
