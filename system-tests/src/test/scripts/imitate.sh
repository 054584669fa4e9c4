#!/bin/bash
# Makes the private root that it runs in resemble a host, and tries doctor, mount and run there.
# Usage, as root: imitate.sh HOST
set -eu
user=(setpriv --reuid 65534 --regid 65534 --clear-groups)
forbid=(/usr/bin/python3 "$(dirname "$0")/forbid.py")
export TMPDIR=$HOME/tmp CTFS_MOUNT=$HOME/mount XDG_STATE_HOME=$HOME/state
mkdir -m 1777 "$TMPDIR"
cd "$HOME"

# Makes a folder of the host's writable, here alone.
overlay() {
    mkdir -p /layers/{upper,work}"$1"
    mount -t overlay none -o "lowerdir=$1,upperdir=/layers/upper$1,workdir=/layers/work$1" "$1"
}

hide() {
    for file; do mount --bind /dev/null "$(realpath "$file")"; done
}

case $1 in
ubuntu)
    # It allows the unshare, and refuses the id maps.
    mount -o remount,bind,ro /proc
    as=("${user[@]}")
    ;;
fedora)
    overlay /usr/bin
    rm /usr/bin/fusermount
    hide /usr/lib/*/libfuse.so.2
    as=("${user[@]}")
    ;;
libfuse2-only)
    overlay /usr/bin
    mv /usr/bin/fusermount3 /usr/bin/fusermount
    as=("${forbid[@]}" unshare "${user[@]}")
    ;;
no-fusermount)
    overlay /usr/bin
    rm /usr/bin/fusermount*
    as=("${user[@]}")
    ;;
no-libfuse)
    hide /usr/lib/*/libfuse.so.2 "$(dirname "$(command -v ctfs)")/../lib/fuse/libfuse.so.2"
    as=("${user[@]}")
    ;;
docker) as=("${forbid[@]}" pivot_root) ;;
docker-apparmor) as=("${forbid[@]}" mount) ;;
docker-user) as=(setpriv --reuid 43210 --regid 43210 --clear-groups) ;;
podman) as=(setpriv --bounding-set -sys_admin) ;;
esac

chown "$("${as[@]}" id -u)" "$HOME"

try() {
    local status=0
    "${as[@]}" "${@:2}" >output 2>&1 || status=$?
    echo "$1 exits with $status"
    grep -v '^ok' output | sed "s/^/$1: /"
}

try doctor ctfs doctor
try mount ctfs mount --daemon
"${as[@]}" ctfs unmount >/dev/null 2>&1 || true
# shellcheck disable=SC2016 # The inner shell expands it.
try run ctfs run -- sh -c 'ctrun true && echo "the machine is at ${CTFS_MOUNT:-/system}"'
echo "left: $(ls -A "$TMPDIR")$(grep "$HOME" /proc/self/mounts | grep ' fuse' || true)"
