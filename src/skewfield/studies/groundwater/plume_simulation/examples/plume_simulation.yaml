# Molinari's simulation on a stand-in plume, and designs with non-detects. docs/plume-simulation.md has the results.
studies:
  plume_simulation:
    kind: plume_simulation
    title: Mapping a simulated plume
    simulations:
      scenario1:
        n: [1402] # samples
        replicates: 500
        wells: 29
        placing: clustered # or uniform
        layouts: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] # random sets of wells, which the replicates take in turn
        sizes: [14, 8, 5] # basis functions along east, north and time
        degree: 2
        order: 1 # of the differences in the penalty
      scenario2: { like: scenario1, wells: 280, placing: uniform }
      scenario3: { like: scenario1, n: [100] }
      # Other bases with published figures:
      # coarse: { like: scenario1, sizes: [10, 6, 3] } # also [17, 10, 7] and [19, 12, 10]
      # cubic: { like: scenario1, degree: 3, order: 2 }

      # With limits, the treatments of non-detects compete. Clean water holds the background concentration.
      # A background of half the limit is the best case for substitution.
      floor_half: { like: scenario1, limits: [2], background: 1 }
      floor_low: { like: floor_half, background: 0.1 }
      floor_deep: { like: floor_half, background: 0.001 }
      dense_half: { like: scenario2, limits: [2], background: 1 }
      dense_low: { like: dense_half, background: 0.1 }
