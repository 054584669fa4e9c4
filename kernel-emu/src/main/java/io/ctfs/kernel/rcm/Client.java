package io.ctfs.kernel.rcm;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.ErrnoException;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** Something that uses resources, and must be asked before one goes. */
interface Client {
  /** Lets a client ask about a resource that it provides on top of the one in question. */
  interface Dependents {
    Optional<String> requestOffline(String resource);
  }

  /** A client, with a resource's name as the client itself spells it. */
  record Interest(Client client, String resource) {}

  String label();

  /** Whether it has a say now. */
  default boolean isActive() {
    return true;
  }

  /** Whether its answer holds for a second request that comes before the notice of the first. */
  default boolean answersOnce() {
    return true;
  }

  /** The time that one call may take, if there is a limit. */
  Optional<Duration> timeLimit();

  /** {@code request_offline}. Returns the reason for a refusal, if there is one. */
  Optional<String> requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents);

  /** {@code notify_online}: the resource stays after all, or is back. */
  void notifyOnline(String resource, Set<RcmFlag> flags) throws ErrnoException;

  /** {@code notify_remove}: the resource has gone, or has been retired. */
  void notifyRemove(String resource, Set<RcmFlag> flags) throws ErrnoException;
}
