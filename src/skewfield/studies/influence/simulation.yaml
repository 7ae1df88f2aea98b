required: [error]
properties:
  n:
    title: The numbers of sites
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 62, maximum: 3000 }
  error: { $ref: "#/$defs/positive", title: The scale of each covariate's error }
  error_df: { type: number, exclusiveMinimum: 2, title: The degrees of freedom of errors that are Student's t }
  nugget_floor: { type: number, exclusiveMinimum: 0, maximum: 2, default: 0.3, title: The least variance of the nugget }
  planted: { type: boolean, default: false, title: Whether sites 2 and 62 are made outliers }
