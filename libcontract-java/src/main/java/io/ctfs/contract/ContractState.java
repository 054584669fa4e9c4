package io.ctfs.contract;

/** Who holds a contract. A device contract is only ever owned or dead. */
public enum ContractState {
  /** {@code CTS_OWNED}: a process. */
  OWNED,
  /** {@code CTS_INHERITED}: a regent contract. */
  INHERITED,
  /** {@code CTS_ORPHAN}: nobody. */
  ORPHAN,
  /** {@code CTS_DEAD}: it has ended, and is listed only while something refers to it. */
  DEAD
}
