"""What the Snakemake workflow needs: checked settings, the plan of jobs and their inputs."""
