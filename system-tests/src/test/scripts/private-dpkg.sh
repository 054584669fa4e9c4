#!/bin/sh
# Runs a command with overlays on all that dpkg writes to, and with a /run that hides any systemd, so that
# the host stays untouched: unshare --mount private-dpkg.sh EMPTY_FOLDER COMMAND...
set -eu
layers=$1
shift

mount -t tmpfs -o mode=755 none "$layers"
for folder in /usr /etc /var/lib/dpkg /var/cache /var/log; do
    mkdir -p "$layers/upper$folder" "$layers/work$folder"
    mount -t overlay -o "lowerdir=$folder,upperdir=$layers/upper$folder,workdir=$layers/work$folder" none "$folder"
done
mount -t tmpfs -o mode=755 none /run
exec "$@"
