package io.ctfs.kernel.specfs;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The opens through which a host has kept copies of a minor's bytes, as Linux does for maps and
 * sendfile. Each is told when a read might no longer give what the copy holds. To tell one too
 * often only costs a read, so a change of any rule or device is told to all. It needs no lock.
 */
public final class PageCaches implements DeviceTree.Listener {
  /** The host's side. It may be called under the kernel's lock, and must not wait. */
  public interface Listener {
    void stale(long offset, long length);
  }

  private final Map<Snode, Listener> listeners = new ConcurrentHashMap<>();

  void watch(Snode open, Listener listener) {
    listeners.putIfAbsent(open, listener);
  }

  /** The copies may outlast this open, and nobody would be told of them any more. */
  void ended(Snode open) {
    Listener listener = listeners.remove(open);
    if (listener != null) {
      listener.stale(0, Long.MAX_VALUE);
    }
  }

  /**
   * A write has been made. The host itself knows what a process's write does to the same minor, and
   * a driver's is the consequence of some write above it.
   */
  void written(Minor minor, boolean byDriver, long offset, long length) {
    if (listeners.isEmpty()) {
      return;
    }
    listeners.forEach(
        (open, listener) -> {
          if (open.minor() == minor) {
            if (byDriver) {
              listener.stale(offset, length);
            }
          } else if (!byDriver && open.minor().isDriven()) {
            listener.stale(0, Long.MAX_VALUE);
          }
        });
  }

  void allStale() {
    listeners.values().forEach(listener -> listener.stale(0, Long.MAX_VALUE));
  }

  @Override
  public void serviceChanged(DevInfo node) {
    allStale();
  }

  @Override
  public void minorChanged(Minor minor) {
    allStale();
  }
}
