"""Runs a command under a seccomp filter that refuses ptrace, as some containers have."""
import ctypes
import errno
import os
import platform
import struct
import sys

LOAD_WORD, JUMP_IF_EQUAL, RETURN = 0x20, 0x15, 0x06
FAIL, ALLOW = 0x0005_0000, 0x7FFF_0000
PR_SET_SECCOMP, FILTER = 22, 2

steps = [
    (LOAD_WORD, 0, 0, 0),
    (JUMP_IF_EQUAL, 0, 1, {"x86_64": 101, "aarch64": 117}[platform.machine()]),
    (RETURN, 0, 0, FAIL | errno.EPERM),
    (RETURN, 0, 0, ALLOW),
]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
program = struct.pack("HP", len(steps), ctypes.addressof(code))
if ctypes.CDLL(None).prctl(PR_SET_SECCOMP, FILTER, program, 0, 0) != 0:
    sys.exit("cannot install the filter")
os.execvp(sys.argv[1], sys.argv[1:])
