# The defaults are those of compare_proxy.
required: [data, proxy]
properties:
  data: { $ref: "#/$defs/path", title: The table of sites }
  proxy:
    title: A column, or a formula whose trend is removed
    type: string
    minLength: 1
    description: a column, or a formula such as log(rent) ~ rooms
  target:
    title: The same for the variable of interest
    type: string
    minLength: 1
    description: a column, or a formula such as log(rent) ~ rooms
  coords: { $ref: "#/$defs/coords", title: The columns of coordinates }
  crs: { $ref: "#/$defs/crs", title: Their coordinate system }
  id: { $ref: "#/$defs/column", title: The column that names the sites }
  covariance: { $ref: "#/$defs/covariance", title: The family of the variogram models }
  method: { enum: [reml, wls], title: "REML, or weighted least squares on the bins" }
  bins: { type: integer, minimum: 3, maximum: 1000, title: The number of steps of distance }
  max_distance: { $ref: "#/$defs/positive", title: The longest lag; by default a third of the greatest distance }
  weights: { type: string, title: The neighbour rule of Moran's test }
  permutations: { type: integer, minimum: 99, title: The number of shuffles in that test }
  tolerance: { type: number, exclusiveMinimum: 1, title: The factor within which two ranges count as alike }
