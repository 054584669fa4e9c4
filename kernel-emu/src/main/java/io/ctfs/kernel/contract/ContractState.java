package io.ctfs.kernel.contract;

/** Who holds a contract. */
public enum ContractState {
  OWNED,
  DEAD
}
