# Defaults come from `fit_panel`, and kinds/chains.py adds the keys of the chains.
required: [data, formula, region, period]
properties:
  data: { $ref: "#/$defs/path", title: "A table with at most one row for each region and period" }
  formula: { $ref: "#/$defs/formula", title: "The response and its linear terms" }
  region: { $ref: "#/$defs/column", title: "The column of regions" }
  period: { $ref: "#/$defs/column", title: "The column of periods" }
  errors:
    title: "The error law, or a list of them: normal, student-t, skew-normal or skew-t"
    if: { type: array }
    then: { minItems: 1, uniqueItems: true, items: &law { enum: [normal, student-t, skew-normal, skew-t] } }
    else: *law
  intercepts:
    title: "The kind of intercept, or a list of them: common, period, fixed or random"
    if: { type: array }
    then: { minItems: 1, uniqueItems: true, items: &kind { enum: [common, period, fixed, random] } }
    else: *kind
  method: { enum: [ml, gibbs], title: "Maximum likelihood, or Gibbs sampling" }
  neighbours: { $ref: "#/$defs/path", title: "Which regions adjoin, for Moran tests of the residuals" }
