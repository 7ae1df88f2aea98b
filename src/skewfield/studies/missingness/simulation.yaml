required: [alpha1, sd]
properties:
  n:
    title: The numbers of sites
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 60, maximum: 2000 }
  alpha1: { title: The true log odds of a gap per unit of the field, type: number }
  sd: { title: The true standard deviation of the field, $ref: "#/$defs/positive" }
