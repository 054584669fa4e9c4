package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.UserIds;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A process in a contract other than the first. */
final class Member {
  /** Whoever has had the kernel send a signal. */
  record Sender(Pids pids, int contract) {}

  final int pid;
  final ProcessContract contract;
  Pids pids;
  UserIds userIds;

  /** As last seen. By the time its death is known, the process cannot be asked. */
  int processGroup;

  /** Who is behind each signal that the kernel itself has sent it. */
  final Map<Integer, Sender> senders = new HashMap<>(0);

  /** Set once it has been sent SIGKILL: which of its children that was meant for too. */
  @Nullable Predicate<Member> doom;

  /** Whether the ledger may name it, and so must hear of its exit. */
  boolean onRecord;

  Member(Pids pids, ProcessContract contract, UserIds userIds, int processGroup) {
    this.pid = pids.global();
    this.pids = pids;
    this.contract = contract;
    this.userIds = userIds;
    this.processGroup = processGroup;
  }
}
