required: [data, formula]
properties:
  data: { $ref: "#/$defs/path" }
  formula: { $ref: "#/$defs/formula" }
  coords: { $ref: "#/$defs/coords" }
  crs: { $ref: "#/$defs/crs" }
  id: { $ref: "#/$defs/column" }
  weights: &weights { type: [string, array], items: { type: string }, minItems: 1, default: delaunay }
  style: &style { enum: [row, binary, raw], default: row }
  variances: { $ref: "#/$defs/column" }
  folds: { type: [integer, string], minimum: 2, pattern: "^(loo|(block:)?[0-9]+)$", default: 10,
           description: "loo, a number of folds, or block:K" }
  predictor: { enum: [best, local], default: best }
  variants:
    $ref: "#/$defs/named"
    minProperties: 1
    default: { ols: { model: ols }, error: {}, lag: { model: lag }, error_t: { errors: student-t } }
    additionalProperties:
      additionalProperties: false
      properties:
        formula: { $ref: "#/$defs/formula" }
        weights: *weights
        style: *style
        variances: { $ref: "#/$defs/column" }
        model: { $ref: "#/$defs/structure" }
        errors: { $ref: "#/$defs/law" }
        select: { enum: [backward, lasso, stepwise] }
        lasso: { $ref: "#/$defs/lasso" }
        local_variance: { type: boolean }
        estimator: { enum: [ml, two-step] }
        box_cox: { type: [number, string], pattern: "^select$", description: "a power, or the word select" }
        box_cox_shift: { type: number }
