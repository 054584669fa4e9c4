package io.ctfs.contract;

/** How an event stood when it was read. */
public enum EventFlag {
  /** {@code CTE_ACK}: it has been answered. */
  ACK,
  /** {@code CTE_INFO}: it needs no answer. */
  INFO,
  /** {@code CTE_NEG}: it opens a negotiation. */
  NEG
}
