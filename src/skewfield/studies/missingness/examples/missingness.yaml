# Estimate a mean and fill gaps when high or low values are the likelier to be missing. See docs/latent-fields.md.
studies:
  missingness:
    kind: missingness
    title: Lake temperature under cloud
    example: true # for your own file, replace this line with data: FILE
    formula: temperature ~ 1 # keep the rows whose response is empty
    coords: [east_km, north_km]
    truth: true_temperature # only for a trial with values deleted on purpose
    # cells_across: 25 # for sites placed by choice: grid them, and treat empty cells as missing
