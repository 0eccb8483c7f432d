#!/bin/sh
# Usage: test-slurm.sh BUILD. Runs tapc.sbatch on a real one-node Slurm. It needs root.
# The daemons get namespaces of their own, so they see only loopback and end with this script.
set -eu
if [ $$ -ne 1 ]; then
    exec unshare --net --uts --pid --mount-proc --kill-child "$0" "$@"
fi
ip link set lo up
# Slurm resolves with AI_ADDRCONFIG, for which 127.0.0.1 alone does not count as IPv4.
ip address add 127.0.0.2/8 dev lo
hostname localhost

script="$PWD/packaging/tapc.sbatch"
scratch=$(mktemp -d)
daemons=''
finish() {
    [ $? -eq 0 ] || tail -n 20 ./*.log slurm-*.out >&2 || true
    # shellcheck disable=SC2086 # It is a list.
    kill $daemons && wait
    rm -rf "$scratch"
}
trap finish EXIT
trap 'exit 1' INT TERM
cd "$scratch"
export PATH="$1:$PATH:/usr/sbin" SLURM_CONF="$scratch/slurm.conf"

cat >slurm.conf <<CONF
ClusterName=tapc
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
CONF
chmod 755 .
mkdir state spool
mungekey --create --keyfile munge.key
munged --foreground --key-file munge.key --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munged.pid" --seed-file "$scratch/munge.seed" 2>munged.log &
daemons=$!

await() {
    deadline=$(($(date +%s) + 120))
    while [ "$(date +%s)" -lt "$deadline" ]; do
        "$@" && return
        sleep 0.5
    done
    echo "test-slurm: gave up waiting for: $*" >&2
    return 1
}
node_is_idle() { [ "$(sinfo -h -o %t 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue -h)" ]; }

await test -S munge.socket
slurmctld -D 2>slurmctld.log &
daemons="$! $daemons"
slurmd -D 2>slurmd.log &
daemons="$! $daemons"
await node_is_idle

# Usage: merge_after JOB VERDICT
merge_after() {
    sbatch --quiet --dependency=afterany:"$1" --wrap 'tapc merge night/shard-* --out night/all'
    await queue_is_empty
    grep -q "^  \"verdict\": \"$2\"" night/all/summary.json
}

echo 'Three shards share the proof and the fuzzing.'
merge_after "$(sbatch --parsable --array=1-3 "$script" night --steps 200000)" holds
cat slurm-*.out

echo 'A shard that Slurm cancels finishes its summary, and the night is inconclusive.'
rm -r night/shard-2 night/all
job=$(TAPC_SHARDS=3 sbatch --parsable --array=2 "$script" night)
await test -s night/shard-2/summary.json
scancel "$job"
merge_after "$job" inconclusive
grep -q '"state": "interrupted"' night/shard-2/summary.json

echo 'Running that shard again makes up for it.'
merge_after "$(TAPC_SHARDS=3 sbatch --parsable --array=2 "$script" night --steps 200000)" holds

echo 'On firmware, a night finds a fault, and the next one knows it.'
firmware="--firmware $1/tests/keystone-like/floats-kept.elf --abi keystone --steps 10000"
rm -r night
# shellcheck disable=SC2086 # It is a list.
merge_after "$(sbatch --parsable --array=1-2 "$script" night $firmware)" violated
mv night/all baseline
rm -r night
# shellcheck disable=SC2086 # It is a list.
merge_after "$(sbatch --parsable --array=1-2 "$script" night $firmware --baseline baseline)" holds
grep -q '"baseline": "known"' night/all/summary.json
echo 'test-slurm: passed'
