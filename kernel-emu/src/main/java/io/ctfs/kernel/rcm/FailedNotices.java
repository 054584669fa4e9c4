package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The clients that have failed their last notice about a resource. The change has gone ahead, so
 * what they guard may still be down. It needs no lock, and takes none under its own.
 */
final class FailedNotices {
  private static final int MOST = 1024;

  /** A script that has been mended is another client with the same label. */
  private record Key(String label, String resource) {}

  private final Consumer<String> log;
  private final Map<Key, TextRecord> failures = new LinkedHashMap<>();
  private long last;

  FailedNotices(Consumer<String> log) {
    this.log = log;
  }

  synchronized void succeeded(Client.Interest interest) {
    failures.remove(keyOf(interest));
  }

  void failed(Minor minor, Client.Interest interest, String reason) {
    Key key = keyOf(interest);
    log.accept(key.label() + " " + reason);
    synchronized (this) {
      failures.remove(key);
      failures.put(
          key,
          new TextRecord()
              .put("seq", ++last)
              .put("path", minor.node().path().text())
              .put("resource", Journal.printable(key.resource()))
              .put("who", Journal.printable(key.label()))
              .put("reason", Journal.printable(reason)));
      if (failures.size() > MOST) {
        failures.remove(failures.keySet().iterator().next());
      }
    }
  }

  private static Key keyOf(Client.Interest interest) {
    return new Key(interest.client().label(), interest.resource());
  }

  /** Oldest first. */
  synchronized List<TextRecord> describe() {
    return List.copyOf(failures.values());
  }
}
