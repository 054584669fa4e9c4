package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.TextRecord;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An event. It is shared by the queues that it is on, so an ack shows on all of them. */
final class Event {
  enum Kind {
    INFORMATIVE,
    CRITICAL,
    NEGOTIATION
  }

  private enum Flag {
    ACK,
    INFO,
    NEG
  }

  private final Contract<?> contract;
  private final long id;
  private final Enum<?> type;
  private final Kind kind;
  private final TextRecord details;
  private final Map<EventQueue, Long> positions = new HashMap<>(4);
  private boolean acknowledged;

  Event(Contract<?> contract, long id, Enum<?> type, Kind kind, TextRecord details) {
    this.contract = contract;
    this.id = id;
    this.type = type;
    this.kind = kind;
    this.details = details;
  }

  Contract<?> contract() {
    return contract;
  }

  long id() {
    return id;
  }

  Kind kind() {
    return kind;
  }

  boolean isPending() {
    return kind != Kind.INFORMATIVE && !acknowledged;
  }

  void acknowledge() {
    acknowledged = true;
    positions.forEach(EventQueue::markSpent);
    if (!positions.isEmpty()) {
      backlog().file(this);
    }
  }

  /** Takes it off every queue, read or not. */
  void discard() {
    Map.copyOf(positions).forEach(EventQueue::discard);
  }

  private Backlog backlog() {
    return contract.type().contracts().backlog();
  }

  /** The event as it stands now. */
  TextRecord describe() {
    Set<Flag> flags =
        switch (kind) {
          case INFORMATIVE -> EnumSet.of(Flag.INFO);
          case CRITICAL -> EnumSet.noneOf(Flag.class);
          case NEGOTIATION -> EnumSet.of(Flag.NEG);
        };
    if (acknowledged) {
      flags.add(Flag.ACK);
    }
    return new TextRecord()
        .put("ctid", contract.id())
        .put("evid", id)
        .put("cttype", contract.type().name())
        .put("type", type)
        .put("flags", flags)
        .putAll(details);
  }

  /** The event as a reader's zone sees it, if it does. */
  Optional<TextRecord> describeTo(Caller reader) {
    TextRecord record = describe();
    return contract.access().isVisibleTo(reader)
            && contract.type().zoneView().translateEvent(record, reader)
        ? Optional.of(record)
        : Optional.empty();
  }

  ErrnoException tooLate(Errno errno) {
    return new ErrnoException(errno, "the time to answer event " + id + " has run out");
  }

  @Nullable Long positionOn(EventQueue queue) {
    return positions.get(queue);
  }

  void joined(EventQueue queue, long position) {
    if (positions.isEmpty()) {
      backlog().file(this);
    }
    positions.put(queue, position);
    contract.eventQueued(this);
  }

  void left(EventQueue queue) {
    positions.remove(queue);
    if (positions.isEmpty()) {
      backlog().forget(this);
      contract.eventDropped(this);
    }
  }
}
