package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EMFILE;
import static io.ctfs.kernel.base.Errno.ENOMEM;

import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;

/** What users hold through the file tree. */
record Quotas(Quota openFiles, Quota blockedCalls, Quota snapshotBytes) {
  static Quotas of(Limits limits, Privileges privileges) {
    return new Quotas(
        new Quota(
            privileges, limits.openFilesPerUser(), EMFILE, "open files (open_files_per_user)"),
        new Quota(
            privileges,
            limits.blockedCallsPerUser(),
            EAGAIN,
            "blocked calls (blocked_calls_per_user)"),
        new Quota(
            privileges,
            limits.snapshotBytesPerUser(),
            ENOMEM,
            "bytes kept for open files (snapshot_bytes_per_user)"));
  }
}
