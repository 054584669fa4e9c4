package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * {@code ctfs/opens}: who has each node open. As in {@code /proc/PID/fd}, a reader learns that only
 * of its own user's processes. Its open waits until the host has named its loop devices.
 */
final class OpensFile extends SnapshotFile {
  private static final List<String> HIDDEN = List.of("somebody else");

  private final DevInfo root;
  private final OpenerNames openers;
  private final Privileges privileges;

  OpensFile(Opening opening, DevInfo root, OpenerNames openers, Privileges privileges) {
    super(opening);
    this.root = root;
    this.openers = openers;
    this.privileges = privileges;
  }

  @Override
  void finishOpening(Request request) throws ErrnoException {
    opening.lock().call(() -> openers.refreshAll(root)).await(opening.lock(), request);
  }

  @Override
  String snapshot(Caller reader) {
    var text = new StringBuilder();
    for (DevInfo node : root.subtree()) {
      Map<String, Integer> counts = new LinkedHashMap<>();
      for (DeviceOpen open : node.opens()) {
        boolean named = reader.eachParty(party -> mayKnow(party, open));
        (named ? node.userNames(open) : HIDDEN).forEach(who -> counts.merge(who, 1, Integer::sum));
      }
      counts.forEach(
          (who, count) -> {
            var record =
                new TextRecord()
                    .put("path", node.path().text())
                    .put("who", Journal.printable(who))
                    .put("opens", count);
            text.append(translated(record, reader).asLine());
          });
    }
    return text.toString();
  }

  private boolean mayKnow(Caller reader, DeviceOpen open) {
    return open.user().isEmpty()
        || ((open.user().getAsInt() == reader.uid()
                || privileges.has(reader, Privilege.CONTRACT_OBSERVER))
            && ProcessLabels.concerns(open.opener(), reader.zone()));
  }
}
