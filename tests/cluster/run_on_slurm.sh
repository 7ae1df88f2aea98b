#!/usr/bin/env bash
# Runs a small study locally and through a real, private Slurm on this machine, and compares the results.
# Needs root, the slurm extra, and Debian's slurm-wlm, munge and iproute2. See docs/cluster.md.
set -euo pipefail

# In its own namespaces the cluster sees only loopback, and the host's name and Slurm settings are untouched.
if [[ "${1:-}" != --isolated ]]; then
  exec unshare --net --uts --mount bash "$0" --isolated
fi

project=$(cd "$(dirname "$0")/../.." && pwd)
export PATH="$project/.venv/bin:$PATH"
scratch=$(mktemp -d)
chmod 755 "$scratch"
etc=$scratch/etc
mkdir -p "$etc" "$scratch"/{state,spool,local,cluster}

start_slurm() {
  hostname localhost
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo # Slurm's name lookups fail if 127.0.0.1 is the only address
  printf '%s\n' \
    ClusterName=skewfield SlurmUser=root 'SlurmctldHost=localhost(127.0.0.1)' \
    CommunicationParameters=NoCtldInAddrAny,NoInAddrAny "AuthInfo=socket=$scratch/munge.socket" \
    "StateSaveLocation=$scratch/state" "SlurmdSpoolDir=$scratch/spool" \
    "SlurmctldPidFile=$scratch/controller.pid" "SlurmdPidFile=$scratch/node.pid" \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none MpiDefault=none MinJobAge=3600 \
    SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory SlurmdParameters=config_overrides \
    'NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000' \
    'PartitionName=test Nodes=localhost Default=YES State=UP' >"$etc/slurm.conf"
  mount --bind "$etc" /etc/slurm # SLURM_CONF would not reach the srun inside a job

  mungekey --create --keyfile "$scratch/munge.key"
  munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" &>"$scratch/munge.log" &
  daemons=($!)
  trap 'scancel --user root || true; kill "${daemons[@]}"; wait' EXIT
  sleep 1
  slurmctld -D &>"$scratch/controller.log" &
  daemons+=($!)
  slurmd -D -N localhost &>"$scratch/node.log" &
  daemons+=($!)
  for _ in {1..30}; do
    [[ $(timeout 5 sinfo --noheader --format %T 2>/dev/null) == idle ]] && return
    sleep 1
  done
  echo "Slurm did not start; see the logs in $scratch." >&2
  return 1
}

study() {
  local folder=$scratch/$1
  shift
  echo "Running in $folder"
  snakemake --snakefile "$project/Snakefile" --directory "$folder" --configfile "$project/tests/cluster/study.yaml" \
    "$@" &>"$folder.log" || { tail -n 40 "$folder.log" >&2; return 1; }
}

study local --cores 1
start_slurm
# There is no accounting database, so job states come from squeue.
study cluster --profile "$project/workflow/profiles/slurm" --default-resources slurm_partition=test \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2

python "$project/tests/same_results.py" "$scratch/local/results" "$scratch/cluster/results"
jobs=$(find "$scratch/cluster/results/logs" -name '*.log' | wc -l)
on_slurm=$(grep -rl 'BLAS threads 1, Slurm job' "$scratch/cluster/results/logs" | wc -l)
submissions=$(squeue --noheader --states COMPLETED | wc -l)
echo "$on_slurm of $jobs jobs ran on Slurm with one BLAS thread, in $submissions submissions."
((on_slurm == jobs && submissions < jobs / 2))
