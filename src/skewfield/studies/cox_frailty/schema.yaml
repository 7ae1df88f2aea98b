# Defaults come from `fit_cox_frailty`, and kinds/chains.py adds the keys of the chains.
required: [data, time, event]
properties:
  data: { $ref: "#/$defs/path", title: "A table with a row for each subject" }
  time: { $ref: "#/$defs/column", title: "The column of times, which must be above zero" }
  event: { $ref: "#/$defs/column", title: "The column that says what happened then" }
  censored_code: { type: [string, number, boolean, "null"], title: "The value of `event` that means censored" }
  terms: { type: [string, integer], description: "terms such as age + sex", title: "The right-hand side of a formula" }
  coords: { $ref: "#/$defs/coords", title: "The two columns of coordinates" }
  crs: { $ref: "#/$defs/crs", title: "Their coordinate system" }
  id: { $ref: "#/$defs/column", title: "The column of the subjects' ids" }
  time_unit: { type: string, title: "The unit of time, for the label of its axis" }
  field: { enum: [truncated, folded, gaussian], title: "The skew field, or `gaussian` to leave it out" }
  ranges:
    title: "The least and greatest a in the correlation exp(−h/a)"
    type: array
    minItems: 2
    maxItems: 2
    items: { $ref: "#/$defs/positive" }
    description: "the least and the greatest range"
  sigma_scale: { $ref: "#/$defs/positive", title: "The scale of σ's half-normal prior" }
