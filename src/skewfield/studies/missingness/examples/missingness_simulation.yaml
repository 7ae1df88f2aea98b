# The simulation study of Mohammadzadeh and Zahmatkesh (2019). See docs/latent-fields.md for its cost.
studies:
  missingness_simulation:
    kind: missingness
    title: Gaps that depend on the field
    simulations:
      none_sd2:
        n: [800]
        replicates: 300
        batch: 10
        alpha1: 0
        sd: 2
      none_sd4: { like: none_sd2, sd: 4 }
      none_sd6: { like: none_sd2, sd: 6 }
      none_sd7: { like: none_sd2, sd: 7 }
      weak_sd2: { like: none_sd2, alpha1: 0.3 }
      weak_sd4: { like: weak_sd2, sd: 4 }
      weak_sd6: { like: weak_sd2, sd: 6 }
      weak_sd7: { like: weak_sd2, sd: 7 }
      strong_sd2: { like: none_sd2, alpha1: 0.8 }
      strong_sd4: { like: strong_sd2, sd: 4 }
      strong_sd6: { like: strong_sd2, sd: 6 }
      strong_sd7: { like: strong_sd2, sd: 7 }
