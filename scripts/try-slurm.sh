#!/bin/sh
# Tries `fullforce slurm --submit` on a private one-node Slurm, on loopback, and compares its
# figures with those of a plain run. It changes nothing outside a temporary folder.
#
#   apt-get install slurmctld slurmd slurm-client munge
#   sudo scripts/try-slurm.sh target/release/fullforce
set -eu
fullforce=$(realpath "${1:?give the path of the fullforce program}")
work=$(mktemp -d)
chmod 755 "$work"
daemons=
trap 'kill $daemons 2>/dev/null; wait; rm -rf "$work"' EXIT
cd "$work"
mkdir state spool

host=$(hostname -s)
export SLURM_CONF="$work/slurm.conf"
cat > slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=$host Default=YES State=UP
CONF

mungekey --create --keyfile="$work/munge.key"
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
  --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" > munge.log 2>&1 &
daemons=$!
sleep 1
slurmctld -D > slurmctld.log 2>&1 &
daemons="$daemons $!"
slurmd -D > slurmd.log 2>&1 &
daemons="$daemons $!"

# Waits up to two minutes for a command to print the given text.
await() {
  wanted=$1
  shift
  for _ in $(seq 120); do
    if [ "$("$@" 2>&1)" = "$wanted" ]; then return; fi
    sleep 1
  done
  tail "$work"/*.log >&2
  echo "gave up waiting for: $*" >&2
  exit 1
}
await idle sinfo --noheader --format=%t

project="it's a \"project\" \$(false) <&> 100%"
"$fullforce" init "$project"
cd "$project"
"$fullforce" run --profile smoke --store plain-store --out plain
for _ in first again; do
  "$fullforce" slurm --profile smoke --shards 3 --out cluster --submit
  await "" squeue --noheader
  diff -r plain cluster
done
tail slurm/*.log
echo "The cluster's figures equal those of a plain run."
