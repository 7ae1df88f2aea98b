# A skewed, heavy-tailed response seen in several regions over several periods. See docs/panel.md.
studies:
  panel:
    kind: panel
    title: Nitrate loads by basin and year
    example: true # for your own file, replace this line with data: FILE, and optionally neighbours: FILE
    formula: nitrate ~ rain + forest
    region: basin
    period: year
    errors: [normal, skew-t] # every pair of these two lists is fitted; also student-t, skew-normal
    intercepts: [common, random] # also period, fixed
    method: ml # or gibbs, which needs pip install arviz-stats
