#!/bin/sh
# Runs a command with /system, /var/lib and a world-writable /dev/fuse of its own, so that the host's
# stay untouched: unshare --mount private-root.sh EMPTY_FOLDER COMMAND...
set -eu
root=$1
shift

mount -t tmpfs -o mode=755 none "$root"
for entry in /*; do
    if [ -L "$entry" ]; then
        cp -P "$entry" "$root/"
    elif [ -d "$entry" ] && [ "$entry" != /system ]; then
        mkdir "$root$entry"
        mount --rbind "$entry" "$root$entry"
    fi
done
mount -t tmpfs -o mode=755 none "$root/var/lib"
mknod -m 666 "$root/fuse" c 10 229
mount --bind "$root/fuse" "$root/dev/fuse"

# Linux refuses a user namespace after a plain chroot, so the new root goes on top of the old one.
cd "$root"
mount --move . /
exec chroot . "$@"
