package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.text.Command;
import java.util.Set;

/**
 * The directory {@code /system/contract/process}, and what {@code /system/proc} says of processes.
 */
public final class ProcessContracts
    extends ContractDirectory<ProcessContract, ProcessContractStatus, ProcessEvent> {
  ProcessContracts(Transport transport) {
    super(transport, "process");
  }

  /** Opens a new template, with the default terms. */
  public ProcessTemplate template() throws ContractException {
    return new ProcessTemplate(this, open("template", OpenMode.READ_WRITE));
  }

  /**
   * Returns the contract that this process is a member of, which is 1 for none: {@code getctid}.
   */
  public int own() throws ContractException {
    return Reply.readOnce(transport, "proc/self").integer("ctid");
  }

  /**
   * Returns the contract that a process is a member of, which is 1 for none.
   *
   * @throws ContractException ENOENT if there is no such process
   */
  public int of(long pid) throws ContractException {
    return Reply.readOnce(transport, "proc/" + pid).integer("ctid");
  }

  /**
   * Signals each member of a contract that this process may signal: {@code sigsend(P_CTID, ...)}.
   *
   * @param signal a number, or a name such as {@code TERM}
   * @throws ContractException ESRCH if it has no members; EPERM if it may signal none
   */
  public void signal(int id, String signal) throws ContractException {
    Reply.callOnce(transport, "proc/ctl", OpenMode.WRITE, Command.format("signal", id, signal));
  }

  @Override
  ProcessContract handle(int id, Transport.Descriptor ctl) {
    return new ProcessContract(this, id, ctl);
  }

  @Override
  ProcessContractStatus decodeStatus(Reply reply) throws ContractException {
    return new ProcessContractStatus(
        reply.commonStatus(),
        ProcessTemplate.decode(reply),
        reply.ids("members"),
        reply.ids("contracts"),
        reply.integer("svc_ctid"),
        reply.text("creator"));
  }

  @Override
  ProcessEvent decodeEvent(Reply reply) throws ContractException {
    int contract = reply.integer("ctid");
    long id = reply.number("evid");
    Set<EventFlag> flags = reply.set("flags", EventFlag.class);
    int pid = reply.integer("pid");
    return switch (reply.name("type", ProcessEventType.class)) {
      case EMPTY -> new ProcessEvent.Empty(contract, id, flags, pid);
      case FORK -> new ProcessEvent.Forked(contract, id, flags, pid, reply.integer("ppid"));
      case EXIT -> new ProcessEvent.Exited(contract, id, flags, pid, reply.optional("status"));
      case CORE -> new ProcessEvent.DumpedCore(contract, id, flags, pid, reply.find("pcorefile"));
      case SIGNAL ->
          new ProcessEvent.Signalled(
              contract,
              id,
              flags,
              pid,
              reply.integer("signal"),
              reply.optional("sender"),
              reply.optional("senderct"));
      case HWERR -> new ProcessEvent.HardwareError(contract, id, flags, pid);
    };
  }
}
