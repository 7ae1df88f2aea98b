$schema: https://json-schema.org/draft/2020-12/schema
title: The index-flood study
type: object
additionalProperties: false
required: [seed, synthetic, clean, terms, term_sets, graphs, explore, variants, bootstrap, figures]
properties:
  stations: { $ref: "#/$defs/path" }
  annual_maxima: { $ref: "#/$defs/path" }
  seed: { type: integer, minimum: 0 }
  synthetic:
    type: object
    additionalProperties: false
    required: [stations]
    properties:
      stations: { type: integer, minimum: 40, maximum: 20000 }
  clean:
    type: object
    additionalProperties: false
    required: [suitable_only, optional_descriptors]
    properties:
      max_urban_extent: { type: number, exclusiveMinimum: 0, maximum: 1 }
      suitable_only: { type: boolean }
      optional_descriptors: { type: array, items: { type: string } }
  terms:
    $ref: "#/$defs/named"
    minProperties: 1
    additionalProperties: { type: string, description: "an expression such as log(AREA)" }
  term_sets:
    $ref: "#/$defs/named"
    additionalProperties: { $ref: "#/$defs/names" }
  graphs:
    $ref: "#/$defs/named"
    minProperties: 1
    additionalProperties:
      type: object
      additionalProperties: false
      required: [weights]
      properties:
        weights: { type: string }
        style: { enum: [row, binary, raw] }
  explore:
    type: object
    additionalProperties: false
    required: [terms, additive, basis_size]
    properties:
      terms: { $ref: "#/$defs/terms" }
      additive: { $ref: "#/$defs/names" }
      basis_size: { type: integer, minimum: 4, maximum: 50 }
  variants:
    $ref: "#/$defs/named"
    minProperties: 1
    additionalProperties:
      type: object
      additionalProperties: false
      required: [terms]
      properties:
        terms: { $ref: "#/$defs/terms" }
        model: { $ref: "#/$defs/structure" }
        errors: { $ref: "#/$defs/law" }
        graph: { type: string }
        predictor: { enum: [local, best] }
        draw: { type: boolean }
  bootstrap:
    type: object
    additionalProperties: false
    required: [blocks, replicates]
    properties:
      blocks: { type: integer, minimum: 2 }
      replicates: { type: integer, minimum: 100 }
  figures:
    type: object
    additionalProperties: false
    required: [dpi, colour_map]
    properties:
      dpi: { type: integer, minimum: 40, maximum: 600 }
      colour_map: { type: string }
      outline: { $ref: "#/$defs/path" }

$defs:
  path: { type: string, minLength: 1, pattern: "^[^{}]*$", description: "the path of a file, without braces" }
  named:
    type: object
    propertyNames:
      type: string
      pattern: "^[A-Za-z][A-Za-z0-9_]*$"
      description: a name of letters, digits and underscores that starts with a letter
  names: { type: array, minItems: 1, uniqueItems: true, items: { type: string } }
  terms:
    type: [string, array]
    uniqueItems: true
    items: { type: string }
    description: the name of a term set, or a list of different terms
  structure: { enum: [error, lag, ols] }
  law: { enum: [normal, skew-normal, student-t, skew-t, ged] }
