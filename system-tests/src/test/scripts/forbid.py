"""Runs a command where seccomp refuses a system call, as in a container: forbid.py CALL WORD..."""
import ctypes
import errno
import os
import platform
import struct
import sys

LOAD_WORD, JUMP_IF_EQUAL, RETURN = 0x20, 0x15, 0x06
FAIL, ALLOW = 0x0005_0000, 0x7FFF_0000
PR_SET_SECCOMP, FILTER = 22, 2
# On x86-64 and on AArch64.
CALLS = {"ptrace": (101, 117), "mount": (165, 40), "pivot_root": (155, 41), "unshare": (272, 97)}

steps = [
    (LOAD_WORD, 0, 0, 0),
    (JUMP_IF_EQUAL, 0, 1, CALLS[sys.argv[1]][platform.machine() == "aarch64"]),
    (RETURN, 0, 0, FAIL | errno.EPERM),
    (RETURN, 0, 0, ALLOW),
]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
program = struct.pack("HP", len(steps), ctypes.addressof(code))
if ctypes.CDLL(None).prctl(PR_SET_SECCOMP, FILTER, program, 0, 0) != 0:
    sys.exit("cannot install the filter")
os.execvp(sys.argv[2], sys.argv[2:])
