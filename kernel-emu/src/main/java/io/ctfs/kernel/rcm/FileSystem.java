package io.ctfs.kernel.rcm;

import java.time.Duration;
import java.util.Optional;

/** A client that provides a mount point, about which it asks the others in turn. */
interface FileSystem extends Client {
  String mountPoint();

  /** Starts it, if its minor is in service. Needs the lock. */
  void mountIfPossible();

  @Override
  default boolean answersOnce() {
    return false;
  }

  @Override
  default Optional<Duration> timeLimit() {
    return Optional.empty();
  }
}
