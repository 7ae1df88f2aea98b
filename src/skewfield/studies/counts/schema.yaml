# The defaults are those of `fit_counts` and of its result's `predict`.
required: [data, formula]
properties:
  data: { title: "The table, with a row a site", $ref: "#/$defs/path" }
  formula: { title: The counts and the terms of their trend, $ref: "#/$defs/formula" }
  family: { title: The law of a count given the field, enum: [binomial, poisson] }
  trials: { title: "The column of trials, which binomial counts need", $ref: "#/$defs/column" }
  exposure: { title: "The column of exposures, for Poisson counts", $ref: "#/$defs/column" }
  coords: { title: The two columns of coordinates, $ref: "#/$defs/coords" }
  crs: { title: Their coordinate system, $ref: "#/$defs/crs" }
  id: { title: The column of ids, $ref: "#/$defs/column" }
  field: { title: The kind of latent field, enum: [gaussian, absolute, source] }
  lambda0: { title: The fixed λ0 of the field `source`, type: number }
  profile: { title: Other values of λ0 to refit at, $ref: "#/$defs/numbers" }
  covariance: { title: The field's correlation function, $ref: "#/$defs/covariance" }
  nugget: { title: Whether to fit variation that is independent between sites, type: boolean }
  neighbours: { title: How many others each site is paired with, type: integer, minimum: 1 }
  radius: { title: The distance within which they are drawn, $ref: "#/$defs/positive" }
  nodes: { title: Quadrature nodes on each axis of a pair, type: integer, minimum: 3, maximum: 40 }
  bootstrap: { title: Simulated surveys behind the standard errors, type: integer, minimum: 0 }
  new_sites: { title: "Places to predict at, with the formula's terms", $ref: "#/$defs/path" }
  grid: { title: Cells along the longer side of a map, type: integer, minimum: 2, maximum: 500 }
  threshold: { title: Map the probability of a prevalence or rate above this, $ref: "#/$defs/positive" }
  level: { title: The level of the intervals, type: number, exclusiveMinimum: 0, exclusiveMaximum: 1 }
