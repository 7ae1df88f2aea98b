# Coherent segments of a many-band raster, and a class map cleaned with them. See docs/segmentation.md.
studies:
  segmentation:
    kind: segmentation
    title: Segments and land cover
    example: true # for your own file, replace this line with data: FILE
    bands: b* # a pattern, or a list of columns
    pixels: [row, col] # for scattered sites, give coords: [x, y] and weights: knn:6 instead
    segments: 4
    band_groups: 3 # groups of bands that behave alike
    reduce: none # or pca or ward, with keep: 7
    coupling: 1 # higher is smoother; 0 ignores the neighbours
    labels: cover # leave out to segment only; add predicted: COLUMN to clean your own map
