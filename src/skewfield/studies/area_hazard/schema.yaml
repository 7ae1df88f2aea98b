# The defaults are those of area_hazard.
required: [cells, median, tau, sigma, rate, ranges, ratio]
properties:
  cells: { $ref: "#/$defs/path", title: "The table of cells, which count equally" }
  median: { $ref: "#/$defs/column", title: The column of the scenario's median in each cell }
  coords: { $ref: "#/$defs/coords", title: The columns of coordinates }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  tau: { type: number, minimum: 0, title: The standard deviation of ln Y between events }
  sigma: { $ref: "#/$defs/positive", title: The standard deviation of ln Y within one event }
  rate: { $ref: "#/$defs/positive", title: Scenarios a year }
  ranges: { $ref: "#/$defs/positives", title: "Practical ranges, each with its own pair of curves" }
  ratio: { type: number, minimum: 1, title: The longest range over the shortest }
  azimuth: { type: number, minimum: 0, maximum: 360, title: The direction of the longest range }
  range_is: { enum: [geometric-mean, major, minor], title: What a range stands for under anisotropy }
  covariance: { $ref: "#/$defs/covariance", title: The family of the field's correlation }
  share:
    title: The share of the region that must exceed a level
    type: number
    minimum: 0
    exclusiveMaximum: 1
    description: "a fraction: 0.05 for 5%"
  fields: { type: integer, minimum: 100, maximum: 1000000, title: The number of simulated fields }
  levels: { $ref: "#/$defs/positives", title: The levels of the curves; by default 60 that span the simulated ones }
  return_periods: { $ref: "#/$defs/positives", title: "In years; by default 2, 10 and 100 over the rate" }
$defs:
  positives:
    type: array
    minItems: 1
    uniqueItems: true
    items: { $ref: "#/$defs/positive" }
    description: a list of numbers above zero
