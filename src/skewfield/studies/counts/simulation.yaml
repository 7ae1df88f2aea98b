required: [trials]
properties:
  n:
    title: The numbers of sites
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 30, maximum: 1000 }
  trials: { title: The trials at each site, $ref: "#/$defs/count" }
  field: { title: The true field, enum: [source, absolute], default: source }
  lambda0: { title: The true λ0 of `source`, type: number, default: 2 }
  d: { title: The true d of `absolute`, type: number, minimum: -0.98, maximum: 0.98, default: 0.9 }
