# The default field comes from `fit_cox_frailty`, and kinds/chains.py adds the keys of the schedule.
properties:
  n:
    title: "Numbers of subjects. Unless calibrating, each must be a square"
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 9, maximum: 2000 }
  calibrate: { type: boolean, default: false, title: "Whether to draw the parameters from their priors" }
  field: { enum: [truncated, folded], title: "The skew field" }
  censoring: { type: number, exclusiveMinimum: 0, maximum: 0.9, default: 0.2, title: "The share censored" }
  variance: { type: number, exclusiveMinimum: 0, maximum: 9, default: 2, title: "The true σ²" }
  delta: { type: number, default: 5, title: "The true skewness δ" }
  range: { $ref: "#/$defs/positive", default: 1, title: "The true range, in steps of the grid" }
  fits:
    title: "The frailties to fit, beside none"
    type: array
    uniqueItems: true
    items: { enum: [gaussian, skew] }
    default: [gaussian, skew]
