package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.retire.Reports;

/** {@code fm/why}. Its open waits until the host has said who has the devices open. */
final class WhyFile extends ListFile {
  private final Reports reports;

  WhyFile(Opening opening, Reports reports) {
    super(opening, reports::describe);
    this.reports = reports;
  }

  @Override
  void finishOpening(Request request) throws ErrnoException {
    opening.lock().call(reports::refresh).await(opening.lock(), request);
  }
}
