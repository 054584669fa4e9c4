package io.ctfs.kernel.rcm;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.Minor;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;

/**
 * What the clients of one minor have been asked and told. It is changed in its node's lane alone.
 *
 * <p>Requests can overlap, as when a driver passes up the loss of two disks, or a disk is pulled
 * out in the middle of its retire. A client is then asked once, and told once: as soon as the minor
 * has gone, or when the last request has failed.
 */
final class Notices {
  private interface Notice {
    void give(Client client, String resource) throws ErrnoException;
  }

  private final Minor minor;
  private final FailedNotices failures;

  /** The answers in the real round that await their notice, oldest first. */
  private final Map<Client.Interest, Optional<String>> answers = new LinkedHashMap<>();

  /** Those that have been told that the minor is gone, in the order in which they were asked. */
  private final Set<Client.Interest> gone = new LinkedHashSet<>();

  private final Set<RcmRequest> requests = new CopyOnWriteArraySet<>();

  /** Whether the minor has left service, and its return has not been told. */
  private volatile boolean away;

  private boolean retired;

  Notices(Minor minor, FailedNotices failures) {
    this.minor = minor;
    this.failures = failures;
  }

  /** For a minor that starts out of service. */
  void startAway(boolean isRetired) {
    away = true;
    retired = isRetired;
  }

  boolean isAway() {
    return away;
  }

  boolean isOwed() {
    return !answers.isEmpty();
  }

  boolean hasRequests() {
    return !requests.isEmpty();
  }

  boolean hasGoneClients() {
    return !gone.isEmpty();
  }

  boolean knowsItIsGone(Client.Interest interest) {
    return gone.contains(interest);
  }

  /** Whether this client has answered in a real round, and has had no notice since. */
  boolean hasAnswered(Client.Interest interest) {
    return answers.containsKey(interest);
  }

  Optional<String> refusalOf(Client.Interest interest) {
    return answers.getOrDefault(interest, Optional.empty());
  }

  void record(Client.Interest interest, Optional<String> refusal) {
    answers.put(interest, refusal);
  }

  void begin(RcmRequest request) {
    requests.add(request);
  }

  void end(RcmRequest request) {
    requests.remove(request);
  }

  /** Tells those that were asked, the latest first, that the minor has gone. */
  void tellGone(Set<RcmFlag> flags) {
    away = true;
    retired |= flags.contains(RcmFlag.RETIRE_NOTIFY);
    gone.addAll(answers.keySet());
    tell(takeOwed(), (client, resource) -> client.notifyRemove(resource, flags));
  }

  /** Tells those that were asked, the latest first, that nothing has changed. */
  void tellUnchanged(Set<RcmFlag> flags) {
    tell(takeOwed(), (client, resource) -> client.notifyOnline(resource, flags));
  }

  private Deque<Client.Interest> takeOwed() {
    Deque<Client.Interest> owed = new ArrayDeque<>();
    answers.keySet().forEach(owed::push);
    answers.clear();
    return owed;
  }

  /**
   * Tells of the return, each client before those that depend on it.
   *
   * @param present those that have an interest now, which an earlier run may have told
   */
  void tellBack(List<Client.Interest> present) {
    Set<Client.Interest> all = new LinkedHashSet<>(present);
    all.addAll(gone);
    Set<RcmFlag> flags = retired ? Set.of(RcmFlag.RETIRE_NOTIFY) : Set.of();
    gone.clear();
    away = false;
    retired = false;
    tell(all, (client, resource) -> client.notifyOnline(resource, flags));
  }

  private void tell(Collection<Client.Interest> interests, Notice notice) {
    for (Client.Interest interest : interests) {
      try {
        notice.give(interest.client(), interest.resource());
        failures.succeeded(interest);
      } catch (ErrnoException e) {
        failures.failed(minor, interest, e.why());
      }
    }
  }
}
