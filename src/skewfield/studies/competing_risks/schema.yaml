# Other defaults come from `fit_competing_risks`, and kinds/chains.py adds the keys of the chains.
required: [data, time, event]
properties:
  data: { $ref: "#/$defs/path", title: "A table with a row for each subject" }
  time: { $ref: "#/$defs/column", title: "The column of times, which must be above zero" }
  event: { $ref: "#/$defs/column", title: "The column that says what happened then" }
  censored_code: { type: [string, integer, boolean, "null"], title: "The value of `event` that means censored" }
  terms: { type: string, minLength: 1, description: "terms, such as age + sex", title: "The right-hand side of a formula" }
  id: { $ref: "#/$defs/column", title: "The column of the subjects' ids" }
  area: { $ref: "#/$defs/column", title: "The column of the subjects' areas" }
  neighbours: { $ref: "#/$defs/path", title: "Which areas adjoin: a two-column list, a GAL file or polygons" }
  area_id: { $ref: "#/$defs/column", title: "The polygons' column of ids, if it is not named as `area` is" }
  contiguity: { enum: [queen, rook], title: "Whether polygons adjoin at a corner, or only along an edge" }
  coords: { $ref: "#/$defs/coords", title: "The subjects' coordinates, to map areas that have no polygons" }
  crs: { $ref: "#/$defs/crs", title: "Their coordinate system" }
  subject_frailty: { type: boolean, title: "Whether each subject has a frailty of its own" }
  covariance: { enum: [shared, separate], title: "Whether the two frailties have one covariance, or one each" }
  prior_scale: { $ref: "#/$defs/positive", title: "The scale s of the covariance's prior" }
  sensitivity:
    title: "Other scales of the prior to refit with"
    type: array
    uniqueItems: true
    items: { $ref: "#/$defs/positive" }
    default: [0.01, 1]
  times:
    title: "When to tabulate incidence, if not at the quartiles of the times"
    type: array
    minItems: 1
    uniqueItems: true
    items: { $ref: "#/$defs/positive" }
  profiles: { $ref: "#/$defs/named", title: "Named sets of covariate values to give incidence for" }
