# Snakemake reads this on every run. Together, these let a killed run be started again with the same command.
rerun-incomplete: true
nolock: true # skewfield takes a lock that cannot outlive its process
scheduler: greedy
