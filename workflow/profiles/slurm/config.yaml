# snakemake --profile workflow/profiles/slurm      (see docs/cluster.md)
# Each rule states its own memory, time and threads.
executor: slurm
jobs: 100
latency-wait: 60
# The most cores that one group of jobs asks for.
cores: 2

# Jobs of a few seconds share a submission, as the queue would take longer than they do.
# A group asks for the memory of two of its jobs at once, so those that need most stay out.
groups:
  - generate=prepare
  - clean=prepare
  - transform=prepare
  - weights=prepare
  - baselines=prepare
  - explore_dependence=fits
  - explore_additive=fits
  - fit=fits
  - select=fits
  - simulate=batches
  - compare=summaries
  - summarise_simulations=summaries
  - gather_sweeps=summaries
  - figures_maps=summaries
  - figures_additive=summaries
  - figures_structure=summaries
  - figures_residuals=summaries
  - figures_validation=summaries
  - figures_selection=summaries
  - figures_simulations=summaries
  - figures_sweeps=summaries
  - tables=summaries
  - html_report=summaries
group-components:
  - prepare=10
  - fits=16
  - batches=8
