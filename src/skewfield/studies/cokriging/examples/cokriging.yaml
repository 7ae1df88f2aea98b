# One variable predicted with the help of others. docs/cokriging.md lists every key.
studies:
  cokriging:
    kind: cokriging
    title: Cadmium from zinc and sand
    example: true # a generated survey; for your own, write data: survey.csv instead
    variables: [cadmium, zinc, sand] # the first is predicted; any may have gaps
    log: [cadmium, zinc]
    flip: [sand] # it falls as the metals rise
    coords: [east, north]
    hold_out: { column: set, value: validation } # or new_sites: sites.csv
    models: [latent, lmc] # the latent dimension, and coregionalisation
    estimator: ml # or wls, which is quicker
    # bootstrap: 200 # intervals for the parameters, at the cost of so many more fits
