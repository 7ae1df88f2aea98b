required: [r]
properties:
  n:
    title: The numbers of sites, each the square of a lattice's side from 10 to 44
    type: array
    minItems: 1
    uniqueItems: true
    items:
      enum: [100, 121, 144, 169, 196, 225, 256, 289, 324, 361, 400, 441, 484, 529, 576, 625, 676, 729, 784, 841, 900,
             961, 1024, 1089, 1156, 1225, 1296, 1369, 1444, 1521, 1600, 1681, 1764, 1849, 1936]
  r: { type: number, minimum: -1, maximum: 1, title: The correlation of the proxy with the target }
  noise_range: { $ref: "#/$defs/positive", title: The range of the proxy's own noise; by default it is not spatial }
  method: { enum: [reml, wls], default: wls, title: "REML, or weighted least squares on the bins" }
