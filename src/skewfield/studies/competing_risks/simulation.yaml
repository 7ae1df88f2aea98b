# Other defaults come from `fit_competing_risks`, and kinds/chains.py adds the keys of the schedule.
properties:
  n: { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 36 }, title: "Numbers of subjects" }
  design: { enum: [source, calibration], default: source, title: "The published experiment, or calibration" }
  censoring: { type: number, minimum: 0.05, maximum: 0.6, default: 0.2, title: "The share censored, in the source's design" }
  subject_frailty: { type: boolean, title: "In calibration, whether each subject has a frailty of its own" }
  covariance: { enum: [shared, separate], title: "In calibration, one covariance for the two frailties, or one each" }
