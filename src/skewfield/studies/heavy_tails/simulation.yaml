required: [lambda, nu]
properties:
  n: { title: The numbers of sites, type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 50 } }
  lambda: { title: The true λ, type: number, exclusiveMinimum: -1, exclusiveMaximum: 1 }
  nu: { title: The true degrees of freedom of the t errors, type: number, exclusiveMinimum: 2 }
  estimator: { title: The estimator of the t fits, enum: [two-step, ml], default: two-step }
  neighbours: { title: K of the idw-knn weights, $ref: "#/$defs/count", default: 30 }
  scales:
    title: The scale of the t errors in each of the six regions
    description: six t scales, one a region
    type: array
    minItems: 6
    maxItems: 6
    items: { $ref: "#/$defs/positive" }
    default: [4, 0.6, 5, 0.3, 4, 6]
