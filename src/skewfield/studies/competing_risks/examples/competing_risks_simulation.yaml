# The simulation study of Momenyan and Kavousi (2019). It samples 900 fits. See docs/competing-risks.md.
studies:
  competing_risks_simulation:
    kind: competing_risks
    title: Competing risks on nine areas
    simulations:
      censored_20:
        n: [450, 900, 1800]
        replicates: 100
        batch: 10
        censoring: 0.2
      censored_40: { like: censored_20, censoring: 0.4 }
      censored_60: { like: censored_20, censoring: 0.6 }
