# The top-level keys that belong to no one study. Each kind's own are in src/skewfield/studies/KIND/schema.yaml,
# and src/skewfield/kinds/shared.schema.yaml has the definitions that these refer to.
required: [seed, figures]
properties:
  run: { type: [string, array], items: { type: string }, description: "the names of studies, as in [flood, baltimore]" }
  studies: { $ref: "#/$defs/named" }
  examples: { $ref: "#/$defs/named" }
  reading: { $ref: "#/$defs/reading" }
  seed: { type: integer, minimum: 0 }
  figures:
    type: object
    additionalProperties: false
    required: [dpi, colour_map]
    properties:
      dpi: { type: integer, minimum: 40, maximum: 600 }
      colour_map: { type: string }
      outline: { $ref: "#/$defs/path" }
