#!/usr/bin/env bash
# Puts something into every file of the state folder of resources/used-machine: use-machine.sh MOUNT
# It then waits to be killed, as it holds process contracts.
set -euo pipefail
cd "$1"

await() {
    for _ in {1..1000}; do
        "$@" && return
        sleep 0.02
    done
    echo "gave up waiting for: $*"
    exit 1
}

# Each minor gets data of its own, at its start and further in.
number=0
for minor in devices/pci@0/scsi@[13]/*:? devices/scsi_vhci/*:a devices/pci@0/widget@6:widget dev/{xor,md/d0}; do
    printf 'data-%s\n%3000s\n' $((++number)) "of ${minor##*/}" >"$minor"
done

# The volume gets each kind of file and of record.
(
    cd "$(sed -n 's/.* volume=//p' ctfs/minors)"
    mkdir -m 2750 folder
    echo data >folder/file
    ln folder/file 'two%20=é'
    ln -s folder/file link
    mkfifo fifo
    echo far | dd of=sparse bs=4K seek=3 status=none
    chown 1234:5678 sparse
    touch -d @-1.5 empty
)

# The mirror's first side misses a write, and is there again at the next mount.
echo offline >devices/pci@0/scsi@2/sd@0,0/ctl
echo newer-than-the-first-side >dev/md/d0

# A case that is over, one that retires, one that the agent leaves, and one with two suspects.
disk=/pci@0/scsi@1/sd
echo "fault fault.io.disk.self-test-failure $disk@4,0" >fm/ctl
await grep -q retired "devices$disk@4,0/status"
printf 'remove\ninsert id1,sd@replacement\n' >"devices$disk@4,0/ctl"
await grep -q list.resolved fm/fltlog
echo "ereport ereport.io.scsi.disk.predictive-failure $disk@1,0 lba=7 note=two%20words%0A%C3%A9" >fm/ctl
await grep -q retired "devices$disk@1,0/status"
echo "fault fault.io.disk.over-temperature $disk@0,0" >fm/ctl
echo "fault fault.io.pci.device-interr /pci@0/fc@4 /pci@0/fc@5" >fm/ctl

# Retires with no case: a self-identifying disk, a controller, and a path that has no node yet.
printf 'retire %s\n' "$disk@3,0" /pci@0/scsi@3 /pci@0/scsi@9/sd@0,0 >devices/ctl

# Starts a command in a new process contract with these terms, and sets id.
start() {
    local template
    exec {template}<>contract/process/template
    printf '%s\nactivate\n' "$1" >&"$template"
    "${@:2}" >/dev/null 2>&1 {template}>&- &
    echo clear >&"$template"
    exec {template}>&-
    read -r id <contract/process/latest
    id=${id#id=}
}

# A held contract with two members and an unacknowledged event, an orphan, and an id that is over.
start $'critical empty,exit\ninformative none\nfatal core\nparams regent,pgrponly\ncookie 42\naux two%20words\nfmri svc:/site/held:default' \
    sh -c 'sleep 600 & (exit 3); exec sleep 600'
await grep -q nevents=1 "contract/process/$id/status"
start 'cookie 7' sleep 600
echo abandon >"contract/process/$id/ctl"
start 'cookie 8' true
wait $!
echo abandon >"contract/process/$id/ctl"

echo "the machine is used"
wait
