# Which patients, and which districts, are at risk of each of two outcomes? See docs/competing-risks.md.
studies:
  competing_risks:
    kind: competing_risks
    title: Relapse and death by district
    example: true # for your own files, replace this line with data: FILE and neighbours: FILE
    time: months
    event: outcome
    censored_code: censored # every other value of the column is a type of event
    terms: age + treated
    area: district
    coords: [east_km, north_km] # only for the map
    subject_frailty: false # true also gives each patient a frailty, and needs longer chains
    times: [12, 36, 60]
    profiles:
      untreated_at_60: { age: 60, treated: 0 }
      treated_at_60: { age: 60, treated: 1 }
    chains: 2 # with the next three lines removed, a run is longer and more exact
    warmup: 300
    draws: 1500
    sensitivity: [] # other scales of the frailties' prior to try, such as [0.01, 1]
