package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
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
  private int uid;
  private String label;

  Holder(Caller caller) {
    this.pid = caller.pid();
    this.uid = caller.uid();
    this.label = caller.label();
  }

  int pid() {
    return pid;
  }

  /** The uid with which it last used contracts. */
  public int uid() {
    return uid;
  }

  public String label() {
    return label;
  }

  void seenAs(Caller caller) {
    uid = caller.uid();
    label = caller.label();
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
    List.copyOf(held).forEach(Contract::abandon);
    bundles.values().forEach(EventQueue::shut);
  }
}
