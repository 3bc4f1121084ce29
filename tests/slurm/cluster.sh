#!/usr/bin/env bash
# A one-node SLURM on loopback, for the tests. Needs root, and Debian's packages.
#   cluster.sh install | start | stop | run COMMAND...
set -euo pipefail

# Snakemake's plugin drops SLURM_CONF, so the file has to be in the default place.
CONF=${SOLVCLUST_TEST_SLURM_CONF:-/etc/slurm/slurm.conf}
STATE=/var/tmp/solvclust-slurm
MARK="# Written by solvclust's tests/slurm/cluster.sh, which removes it again."

fail() { echo "$*" >&2; exit 1; }

own_pid() {
    local pid
    pid=$(cat "$STATE/$1.pid" 2>/dev/null) && [ "$(cat "/proc/$pid/comm" 2>/dev/null)" = "$1" ] &&
        ! grep -qs '^State:.Z' "/proc/$pid/status" && echo "$pid"
}

refuse_foreign() {
    if [ -e "$CONF" ] && [ "$(head -n 1 "$CONF")" != "$MARK" ]; then
        fail "$CONF belongs to another SLURM set-up, and is left alone. Run this on a machine without one."
    fi
    [ -z "${SLURM_CONF:-}${SLURM_CONF_SERVER:-}" ] && [ ! -e /run/slurm/conf ] ||
        fail "This machine is part of another SLURM set-up, which is left alone."
    local process name
    for process in /proc/[0-9]*; do
        name=$(cat "$process/comm" 2>/dev/null) || continue
        if [[ $name =~ ^(slurmctld|slurmd)$ ]] && ! grep -qs '^State:.Z' "$process/status" &&
            [ "${process#/proc/}" != "$(own_pid "$name")" ]; then
            fail "Another $name is running, and is left alone. Run this on a machine without one."
        fi
    done
    [ "$(id -u)" = 0 ] || fail "The test cluster needs root."
    [ ! -e "$STATE" ] || { [ -O "$STATE" ] && [ ! -L "$STATE" ]; } || fail "$STATE belongs to someone else."
}

install() {
    if ! PATH=$PATH:/usr/sbin type slurmctld slurmd sbatch munged >/dev/null 2>&1; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            slurmctld slurmd slurm-client munge >/dev/null
    fi
}

start() {
    stop
    local node
    node=$(hostname -s)
    mkdir -m 755 "$STATE" "$STATE/controller" "$STATE/node"
    (umask 077 && head -c 1024 /dev/urandom >"$STATE/munge.key")
    cat >"$CONF" <<EOF
$MARK
ClusterName=solvclust
SlurmctldHost=$node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$STATE/munge.socket
StateSaveLocation=$STATE/controller
SlurmdSpoolDir=$STATE/node
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
SlurmctldLogFile=$STATE/slurmctld.log
SlurmdLogFile=$STATE/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1100)}' /proc/meminfo)
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
EOF
    /usr/sbin/munged --force --socket "$STATE/munge.socket" --key-file "$STATE/munge.key" \
        --pid-file "$STATE/munged.pid" --log-file "$STATE/munged.log" --seed-file "$STATE/munged.seed"
    /usr/sbin/slurmctld
    /usr/sbin/slurmd -N "$node"
    for _ in $(seq 60); do
        [ "$(sinfo -ho %T 2>/dev/null)" != idle ] || return 0
        sleep 1
    done
    tail "$STATE"/*.log >&2
    fail "SLURM did not come up."
}

stop() {
    local daemon pid
    if own_pid slurmctld >/dev/null; then scancel --partition=test || true; fi
    for daemon in slurmd slurmctld munged; do
        pid=$(own_pid $daemon) || continue
        kill "$pid"
        for _ in $(seq 100); do own_pid $daemon >/dev/null || break; sleep 0.1; done
    done
    rm -rf "$CONF" "$STATE"
}

refuse_foreign
case ${1:-} in
    install | start | stop) "$1" ;;
    run) install; trap stop EXIT; start; "${@:2}" ;;
    *) fail "Usage: cluster.sh install | start | stop | run COMMAND..." ;;
esac
