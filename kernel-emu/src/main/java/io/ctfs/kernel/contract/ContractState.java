package io.ctfs.kernel.contract;

/** Who holds a contract. */
public enum ContractState {
  /** A process. */
  OWNED,
  /** A regent contract, until one of that one's members adopts it. */
  INHERITED,
  /** Nobody, and it lives on for its members. */
  ORPHAN,
  DEAD
}
