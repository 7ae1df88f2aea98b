properties:
  n:
    title: The numbers of sites in the unit square
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 30, maximum: 6000 }
  range:
    title: The practical range; under anisotropy the geometric mean of the longest and shortest
    type: number
    exclusiveMinimum: 0
    default: 0.3
  ratio: { type: number, minimum: 1, default: 1, title: The longest range over the shortest }
  nugget: { type: number, minimum: 0, maximum: 1, default: 0.1, title: The nugget's share of the sill }
  covariance: { $ref: "#/$defs/covariance", default: exponential, title: The family of the true field }
  placing: { enum: [uniform, clustered], default: uniform, title: How the sites are placed }
  trend: { type: boolean, default: false, title: Whether the test removes a linear trend in the coordinates }
  lognormal: { type: boolean, default: false, title: Whether the values are the exponential of the field }
  normal_scores: { type: boolean, default: false, title: Whether to test the normal quantiles of their ranks }
  fields: { type: integer, minimum: 199, maximum: 9999, default: 199, title: The number of fields in each test }
