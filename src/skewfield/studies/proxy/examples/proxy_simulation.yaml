# The simulation study of Kalhori Nadrabadi (2019), and proxies whose own noise is spatial. See docs/proxy.md.
studies:
  proxy_simulation:
    kind: proxy
    title: Borrowing a range from a proxy
    simulations:
      r55:
        n: [100, 400, 900] # sites of a square lattice
        replicates: 100
        r: 0.55
        method: wls # or reml, which is far slower
      r65: { like: r55, r: 0.65 }
      r85: { like: r55, r: 0.85 }
      r65_short_noise: { like: r65, noise_range: 1 }
      r65_long_noise: { like: r65, noise_range: 20 }
