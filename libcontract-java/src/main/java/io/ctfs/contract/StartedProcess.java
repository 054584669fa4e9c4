package io.ctfs.contract;

/** A process, and the contract that its start wrote. */
public record StartedProcess(Process process, ProcessContract contract) implements AutoCloseable {
  /** Abandons the contract. Under NOORPHAN that kills its members. */
  @Override
  public void close() {
    contract.close();
  }
}
