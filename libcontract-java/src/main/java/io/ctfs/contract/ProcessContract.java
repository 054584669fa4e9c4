package io.ctfs.contract;

/** A process contract that this process holds, or may adopt. */
public final class ProcessContract extends Contract<ProcessContractStatus, ProcessEvent> {
  private final ProcessContracts directory;

  ProcessContract(ProcessContracts directory, int id, Transport.Descriptor ctl) {
    super(directory, id, ctl);
    this.directory = directory;
  }

  /** Signals its members. See {@link ProcessContracts#signal}. */
  public void signal(String signal) throws ContractException {
    directory.signal(id(), signal);
  }
}
