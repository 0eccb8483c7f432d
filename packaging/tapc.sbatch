#!/bin/sh
# A sharded nightly run as a Slurm job array. Each task leaves its results in DIR/shard-I:
#
#     job=$(sbatch --parsable --array=1-16 tapc.sbatch DIR [options of tapc check])
#     sbatch --dependency=afterany:"$job" --wrap "tapc merge DIR/shard-* --run $job --out DIR/all"
#
# To run one shard again, say how many there are: TAPC_SHARDS=16 sbatch --array=7 tapc.sbatch DIR
# TAPC names the program, if it is not on the PATH.
#
#SBATCH --job-name=tapc
#SBATCH --output=tapc-%A-%a.log
#SBATCH --open-mode=append
#SBATCH --time=08:30:00
#SBATCH --signal=B:TERM@60
set -eu
folder=${1:?give the folder for the results}
shift
shard=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array}
shards=${TAPC_SHARDS:-$SLURM_ARRAY_TASK_COUNT}

# A whole array is a new run, named after its job. Fewer tasks make up for shards of the last one.
if [ "$shards" -eq "$SLURM_ARRAY_TASK_COUNT" ] || [ ! -e "$folder/run" ]; then
    mkdir -p "$folder"
    echo "$SLURM_ARRAY_JOB_ID" >"$folder/run.$shard"
    mv "$folder/run.$shard" "$folder/run"
fi

# With exec, the signal that comes before the time limit reaches tapc, which finishes its summary.
# Of two like options, tapc takes the later.
exec "${TAPC:-tapc}" check --keep-going --time 28800 --seed "$SLURM_ARRAY_JOB_ID" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$shard/$shards" --run "$(cat "$folder/run")" \
    --out "$folder/shard-$shard" "$@"
