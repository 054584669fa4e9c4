package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.ErrnoException;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** Something that uses resources, and must be asked before one goes. */
interface RcmClient {
  /** Lets a client ask about a resource that it provides on top of the one in question. */
  interface Dependents {
    Optional<String> requestOffline(String resource, Set<RcmFlag> flags) throws ErrnoException;
  }

  /** A client, with a resource's name as the client itself spells it. */
  record Interest(RcmClient client, String resource) {}

  String label();

  /** The time that one call may take, if there is a limit. */
  Optional<Duration> timeLimit();

  /** {@code request_offline}. Returns the reason for a refusal, if there is one. */
  Optional<String> requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents)
      throws ErrnoException;

  /** {@code notify_online}: the resource stays after all. */
  void notifyOnline(String resource, Set<RcmFlag> flags);

  /** {@code notify_remove}: the resource has gone, or has been retired. */
  void notifyRemove(String resource, Set<RcmFlag> flags);
}
