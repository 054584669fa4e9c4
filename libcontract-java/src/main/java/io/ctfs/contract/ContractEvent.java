package io.ctfs.contract;

import java.util.Set;

/** What the events of every type of contract have in common: {@code ct_evthdl_t}. */
public interface ContractEvent {
  /** Returns the contract that sent it: {@code ct_event_get_ctid}. */
  int contractId();

  /** Returns its id: {@code ct_event_get_evid}. */
  long id();

  /** Returns its flags: {@code ct_event_get_flags}. */
  Set<EventFlag> flags();

  /** Returns whether it was critical and unanswered when it was read, and so needs an ack. */
  default boolean isPending() {
    return !flags().contains(EventFlag.INFO) && !flags().contains(EventFlag.ACK);
  }
}
