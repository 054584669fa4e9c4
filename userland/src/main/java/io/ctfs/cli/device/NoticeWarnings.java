package io.ctfs.cli.device;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import io.ctfs.contract.FileRecord;
import java.util.List;

/**
 * Warns of RCM clients that have failed a notice, such as a script's {@code undoremove}. The change
 * has been made all the same, so the command succeeds, but the user's service may be down.
 */
public final class NoticeWarnings {
  private final Ctfs ctfs;
  private final String command;
  private long seen;

  private NoticeWarnings(Ctfs ctfs, String command) {
    this.ctfs = ctfs;
    this.command = command;
  }

  /** Starts to look for failures, which this command will tell of under its name. */
  public static NoticeWarnings fromNowOn(Ctfs ctfs, String command) throws ContractException {
    var warnings = new NoticeWarnings(ctfs, command);
    warnings.failures().forEach(failure -> warnings.seen = failure.number("seq"));
    return warnings;
  }

  /** Tells of each failure that stands on one of these devices, or below it. */
  public static void printFor(Ctfs ctfs, String command, List<String> paths)
      throws ContractException {
    var warnings = new NoticeWarnings(ctfs, command);
    for (FileRecord failure : warnings.failures()) {
      if (paths.stream().anyMatch(path -> (failure.text("path") + "/").startsWith(path + "/"))) {
        warnings.print(failure);
      }
    }
  }

  /** Tells of those since the last call. */
  public void printNew() throws ContractException {
    for (FileRecord failure : failures()) {
      if (failure.number("seq") > seen) {
        seen = failure.number("seq");
        print(failure);
      }
    }
  }

  private void print(FileRecord failure) {
    System.err.printf(
        "%s: warning: for %s, %s %s%n",
        command, failure.text("resource"), failure.text("who"), failure.text("reason"));
  }

  private List<FileRecord> failures() throws ContractException {
    try {
      return ctfs.records("fm/notices");
    } catch (ContractException e) {
      if (e.errno() != Errno.ENOENT) {
        throw e;
      }
      // The daemon is of a release before 0.3.0.
      return List.of();
    }
  }
}
