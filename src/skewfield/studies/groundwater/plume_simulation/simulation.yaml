properties:
  n:
    title: The numbers of samples, shared evenly among the wells at uniform times
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 30 }
  wells: { type: integer, minimum: 10, title: The number of wells }
  placing: { enum: [clustered, uniform], title: "Whether 20 wells in 29 lie near the source, or all are scattered" }
  layouts:
    title: Numbered random sets of wells, which the replicates take in turn
    type: array
    minItems: 1
    uniqueItems: true
    items: { $ref: "#/$defs/count" }
    default: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    description: a list of layout numbers, such as [1, 2, 3]
  degree: { type: integer, minimum: 1, maximum: 5, title: The degree of the B-splines }
  order: { type: integer, minimum: 1, maximum: 3, title: The order of the differences in the penalty }
  sizes:
    title: The numbers of basis functions along east, north and time
    type: array
    minItems: 3
    maxItems: 3
    items: { type: integer, minimum: 2 }
    description: the numbers of basis functions along east, north and time
  limits:
    title: Detection limits, of which each sample draws one
    type: array
    items: { $ref: "#/$defs/positive" }
    description: a list of detection limits
  background: { $ref: "#/$defs/positive", title: The concentration in clean water }
