required: [data, bands, segments]
properties:
  data: { $ref: "#/$defs/path", title: "The table, with a row for each pixel or site" }
  bands:
    title: The columns to segment by, as a list or a pattern
    type: [string, array]
    items: { type: string }
    minItems: 1
    description: a list of columns, or a pattern such as b*
  log_bands: { type: boolean, title: Take the logarithm of every band }
  pixels:
    title: The columns that hold a raster's row and column
    type: array
    minItems: 2
    maxItems: 2
    items: { type: string }
    description: two columns, as in [row, col]
  coords: { $ref: "#/$defs/coords", title: "The columns that hold the sites' x and y" }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  id: { $ref: "#/$defs/column", title: The column that names the rows }
  weights: { type: string, title: "The rule that links the sites, if not delaunay" }
  neighbours: { $ref: "#/$defs/path", title: "A GAL file of links, in place of a rule" }
  segments: { type: integer, minimum: 2, title: How many segments to fit }
  band_groups: { $ref: "#/$defs/count", title: "The number of groups of bands, if not 3" }
  reduce: { enum: [none, pca, ward], title: How to reduce the bands }
  keep: { $ref: "#/$defs/count", title: "How many bands or components that leaves, if not 7" }
  coupling: { type: number, minimum: 0, title: The reward for each pair of neighbours that agree }
  hard: { type: boolean, title: Give each pixel wholly to one segment at every step }
  starts: { $ref: "#/$defs/count", title: "The number of k-means starts, of which the best is kept" }
  iterations: { $ref: "#/$defs/count", title: The most iterations of each start }
  baselines:
    title: The models to compare with the block model
    type: array
    uniqueItems: true
    items: { enum: [first_component, full_covariance] }
    default: [first_component, full_covariance]
  labels: { $ref: "#/$defs/column", title: The column of known classes }
  unlabelled: { type: [string, number], title: "A value, besides an empty cell, that means an unknown class" }
  predicted: { $ref: "#/$defs/column", title: The column of your own class map }
  trained: { $ref: "#/$defs/column", title: A yes-or-no column of the labels that your map learnt from }
  training_share:
    title: The share of the labels that trains the built-in classifier for its scores
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  repeats: { $ref: "#/$defs/count", title: How often those labels are drawn }
  blocks: { type: integer, minimum: 2, default: 5, title: The number of spatial blocks to hold out in turn }
