package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A process, from its first use of contracts until its exit. */
public final class Holder {
  private final int pid;
  private final Set<Contract<?>> held = new LinkedHashSet<>();
  private final Map<ContractType<?>, EventQueue> bundles = new LinkedHashMap<>();
  private final Set<ThreadId> threads = new LinkedHashSet<>();
  private String command;
  private UserIds userIds;
  private Pids pids;
  private boolean called;

  Holder(Pids pids, String command, UserIds userIds) {
    this.pid = pids.global();
    this.pids = pids;
    this.command = command;
    this.userIds = userIds;
  }

  public int pid() {
    return pid;
  }

  public Pids pids() {
    return pids;
  }

  /** If not, it has only copied its parent's templates, and may be in a zone below that one's. */
  public boolean hasCalled() {
    return called;
  }

  /** More has been learnt of its zone. */
  public void place(Pids found) {
    pids = found;
  }

  void calledAs(Caller caller) {
    called = true;
    place(caller.pids());
    seenAs(caller.command(), caller.sender().userIds());
  }

  public int uid() {
    return userIds.effective();
  }

  public UserIds userIds() {
    return userIds;
  }

  public String command() {
    return command;
  }

  public String label() {
    return ProcessLabels.of(command, pids);
  }

  /** One of its threads, with the ids that were last seen. Its groups are not known. */
  public Caller as(ThreadId thread) {
    return new Caller(thread, command, userIds.effective(), userIds.real(), Set.of()).with(pids);
  }

  public void seenAs(String newCommand, UserIds newIds) {
    command = newCommand;
    userIds = newIds;
  }

  public List<Integer> heldIds() {
    return held.stream().map(Contract::id).sorted().toList();
  }

  /** Its threads that have, or have had, an active template or a latest contract. */
  Set<ThreadId> threads() {
    return threads;
  }

  EventQueue bundle(ContractType<?> type) {
    return bundles.computeIfAbsent(type, t -> t.contracts().newQueue());
  }

  void acquire(Contract<?> contract) {
    held.add(contract);
  }

  void letGo(Contract<?> contract) {
    held.remove(contract);
  }

  void exit() {
    List.copyOf(held).forEach(Contract::holderExited);
    bundles.values().forEach(EventQueue::shut);
  }
}
