# Calibration of the sampler. Defaults come from `fit_panel`, and kinds/chains.py adds the keys of the schedule.
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 3 }, title: "Numbers of regions" }
  periods: { type: integer, minimum: 2, default: 4, title: "The number of periods" }
  errors: { enum: [normal, student-t, skew-normal, skew-t], title: "The error law" }
  intercepts: { enum: [common, period, fixed, random], title: "The kind of intercept" }
