# The size and power of the isotropy test, on the unit square. docs/geostatistics.md has the results.
studies:
  variogram_simulation:
    kind: variogram
    title: Size and power of the isotropy test
    simulations:
      isotropic:
        n: [150] # sites
        replicates: 1000
        batch: 250
        range: 0.3 # practical; under anisotropy, the geometric mean of the longest and shortest
        nugget: 0.1 # as a share of the sill
      clustered_trend: { like: isotropic, placing: clustered, trend: true }
      lognormal: { like: isotropic, lognormal: true, replicates: 500 }
      lognormal_scores: { like: lognormal, normal_scores: true }
      ratio_2: { like: isotropic, ratio: 2, n: [150, 400], replicates: 100 }
      ratio_3: { like: ratio_2, ratio: 3 }
