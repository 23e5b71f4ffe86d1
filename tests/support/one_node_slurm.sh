#!/usr/bin/env bash
# Usage: one_node_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a one-node SLURM on loopback, whose state lives in FOLDER.
# It needs root, and Debian's slurm-wlm and munge.
set -euo pipefail

state=$(realpath -m "$1")
shift
mkdir -p "$state"/{controller,node}
read -r controller_port node_port < <(python3 -c '
import socket
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in held))')
# A socket's path must be short, and munged wants every folder above it open to all.
keys=$(mktemp -d)
chmod 755 "$keys"

export SLURM_CONF=$state/slurm.conf
cat > "$SLURM_CONF" <<CONF
ClusterName=chromafit
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$keys/socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/completed.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

# Snakemake's plug-in clears SLURM_* inside a job, so srun is told the configuration again.
mkdir -p "$state/bin"
printf '#!/bin/bash\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$state/bin/srun"
chmod +x "$state/bin/srun"
export PATH=$state/bin:$PATH

daemons=()
stop() {
    timeout 5 scancel --me 2> /dev/null || true
    kill "${daemons[@]}" 2> /dev/null || true
    wait
    rm -rf "$keys"
}
trap stop EXIT

(umask 077 && head -c 128 /dev/urandom > "$keys/key")
munged --foreground --key-file="$keys/key" --socket="$keys/socket" \
    --pid-file="$keys/pid" --seed-file="$keys/seed" > "$state/munge.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do [[ -S $keys/socket ]] || sleep 0.1; done
slurmctld -D -c > "$state/controller.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost > "$state/node.log" 2>&1 &
daemons+=($!)

for _ in {1..30}; do
    if [[ $(timeout 5 sinfo --noheader --format=%T 2> /dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "SLURM did not start:" >&2
tail -n 5 "$state"/*.log >&2
exit 1
