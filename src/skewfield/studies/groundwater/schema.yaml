# The keys of the surface have no defaults here, since the preset gives them.
required: [data, wells]
properties:
  data: { $ref: "#/$defs/path", title: "The monitoring results, in GWSDAT's format" }
  wells: { $ref: "#/$defs/path", title: "The wells' coordinates, in GWSDAT's format" }
  solutes:
    title: Which solutes to fit, if not all
    type: array
    minItems: 1
    items: { type: string }
    description: a list of solutes
  napl: { type: boolean, title: "Where a well had NAPL and no sample, add each solute at its highest in the aquifer" }
  preset: { enum: [relaxed, standard, gwsdat], title: "The basis, prior and treatment of non-detects to start from" }
  criterion: { type: string, title: "What chooses λ, if not the greatest posterior probability" }
  non_detects: { type: string, title: "How non-detects are fitted, if not as in the preset" }
  time_smoothing: { type: boolean, title: "Choose a second smoothing parameter, for time" }
  sizes:
    title: The numbers of basis functions along east, north and time
    type: array
    minItems: 3
    maxItems: 3
    items: { type: integer }
    description: "[east, north, time]"
  follow_aspect: { type: boolean, title: "Share the spatial functions out by the site's shape" }
  textbook: { type: boolean, title: "Take RSS/n as the variance in AIC, AICc and BIC" }
  smoothing: { $ref: "#/$defs/positive", title: A fixed λ }
  draws: { $ref: "#/$defs/count", title: The length of a Gibbs run or the size of an importance sample }
  threshold: { $ref: "#/$defs/positive", title: "The plume's edge, in ug/l" }
  thresholds:
    title: The same by solute, for those that have their own
    type: object
    propertyNames: { type: string }
    additionalProperties: { $ref: "#/$defs/positive" }
  porosity: { $ref: "#/$defs/positive", title: "The aquifer's porosity, for the mass" }
  thickness: { $ref: "#/$defs/positive", title: "The plume's thickness in metres, also where coordinates are in feet" }
  base_map: { $ref: "#/$defs/path", title: "A GIS file to draw on the maps, in the wells' coordinates" }
  frames: { type: integer, minimum: 2, maximum: 60, title: The number of dates on the slider of maps }
