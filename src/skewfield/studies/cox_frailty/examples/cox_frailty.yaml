# Survival at point locations, with a map of the risk that the terms leave unexplained. See docs/cox-frailty.md.
studies:
  cox_frailty:
    kind: cox_frailty
    title: Survival with a spatial frailty
    example: true # for your own file, replace this line with data: FILE
    time: days
    event: died
    censored_code: 0 # the value of the event column for a subject who had no event
    terms: age + treated
    coords: [east_km, north_km]
    id: patient
    field: truncated # or folded; gaussian leaves out the skew frailty and needs no sampling
    ranges: [10, 40] # the least and greatest range, here in km; leave out to search widely
    chains: 4
    draws: 2500
