# Run this with `skewfield run`, then open results/report.html. A new threshold or porosity refits nothing.
studies:
  site:
    kind: groundwater
    title: Contaminant plumes
    example: true # a made-up site: remove this line, and name your own two files in GWSDAT's format
    # data: results.csv # WellName, Constituent, SampleDate, Result, Units, Flags
    # wells: wells.csv # WellName, XCoord, YCoord, Aquifer, CoordUnits
    # base_map: site.shp # any GIS file, in the wells' coordinates
    # solutes: [Benzene] # by default all
    preset: relaxed # or standard, or gwsdat for GWSDAT's own fit
    # criterion: average # or map, aic, aicc, bic, gcv, loo, cv-sample, cv-well
    # non_detects: half-limit # by default they are fitted as censored values
    # time_smoothing: true # a second smoothing parameter, for time
    threshold: 50 # the plume's edge, in ug/l
    # thresholds: { Toluene: 700 } # for solutes with their own
    porosity: 0.25
    thickness: 1 # of the plume, in metres
