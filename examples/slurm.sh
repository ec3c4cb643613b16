#!/usr/bin/env bash
# A sweep as a Slurm job array, and a job that merges its shards: examples/slurm.sh FOLDER SHARDS SWEEP-ARGUMENTS...
# The folder and `botyard` must be visible on every node. Running it again resumes the shards that were cut short.
set -euo pipefail
folder=$1 shards=$2
shift 2
mkdir -p "$folder"
options=(--parsable --output "$folder/slurm-%A-%a.log")

array=$(sbatch "${options[@]}" --array "1-$shards" /dev/stdin "$folder" "$shards" "$@" <<'JOB'
#!/usr/bin/env bash
botyard sweep "${@:3}" --shard "$SLURM_ARRAY_TASK_ID/$2" --threads "$SLURM_CPUS_ON_NODE" -o "$1/shard-$SLURM_ARRAY_TASK_ID"
JOB
)

# `afterany`, because a shard with a failed run exits with 1 and is still wanted.
sbatch "${options[@]}" --dependency "afterany:${array%%;*}" /dev/stdin "$folder" <<'JOB'
#!/usr/bin/env bash
botyard merge "$1"/shard-* -o "$1/all"
JOB
