package io.ctfs.contract;

import io.ctfs.kernel.text.Names;
import java.io.IOException;
import java.util.Set;

/**
 * The terms from which process contracts are written. By default EMPTY and HWERR are critical, CORE
 * and SIGNAL are informative, and HWERR is fatal.
 */
public final class ProcessTemplate extends Template<ProcessTemplate, ProcessEventType> {
  private final ProcessContracts directory;

  ProcessTemplate(ProcessContracts directory, Transport.Descriptor descriptor) {
    super(descriptor);
    this.directory = directory;
  }

  @Override
  ProcessTemplate self() {
    return this;
  }

  /**
   * Sets the events at which all members are killed: {@code ct_pr_tmpl_set_fatal}.
   *
   * @throws ContractException EINVAL for any but CORE, SIGNAL and HWERR
   */
  public ProcessTemplate fatal(Set<ProcessEventType> events) throws ContractException {
    return set("fatal", Names.of(events));
  }

  /** Sets the parameters: {@code ct_pr_tmpl_set_param}. */
  public ProcessTemplate parameters(Set<ProcessParameter> parameters) throws ContractException {
    return set("params", Names.of(parameters));
  }

  /**
   * Names an empty contract whose inherited ones pass to the next: {@code ct_pr_tmpl_set_transfer}.
   *
   * @param id or 0 for none
   * @throws ContractException ESRCH; EACCES unless this process holds it; ENOTEMPTY
   */
  public ProcessTemplate transfer(int id) throws ContractException {
    return set("transfer", Integer.toString(id));
  }

  /**
   * Names the service: {@code ct_pr_tmpl_set_svc_fmri}. The default, {@code inherit:}, takes the
   * name from the author's own contract.
   *
   * @throws ContractException EPERM without the contract_identity privilege
   */
  public ProcessTemplate fmri(String fmri) throws ContractException {
    return set("fmri", fmri);
  }

  /** Sets up to 8191 bytes of the author's own: {@code ct_pr_tmpl_set_svc_aux}. */
  public ProcessTemplate aux(String aux) throws ContractException {
    return set("aux", aux);
  }

  /** Reads all the terms: the {@code ct_tmpl_get_*} and {@code ct_pr_tmpl_get_*} functions. */
  public ProcessTerms terms() throws ContractException {
    return decode(Reply.read(descriptor));
  }

  static ProcessTerms decode(Reply reply) throws ContractException {
    return new ProcessTerms(
        reply.number("cookie"),
        reply.set("critical", ProcessEventType.class),
        reply.set("informative", ProcessEventType.class),
        reply.set("fatal", ProcessEventType.class),
        reply.set("params", ProcessParameter.class),
        reply.optional("transfer").orElse(0),
        reply.text("fmri"),
        reply.text("aux"));
  }

  /**
   * Starts a process in a new contract: {@code ct_tmpl_activate}, fork(2), {@code ct_tmpl_clear}
   * and {@code contract_latest}. It runs on a thread of its own, so it is safe from any thread.
   *
   * @throws IOException as {@link ProcessBuilder#start} does; ENOTSUP on an embedded machine, where
   *     {@link EmbeddedProcess#fork} takes its place; EAGAIN at the limit, and the process is then
   *     ended
   */
  public StartedProcess start(ProcessBuilder builder) throws IOException {
    if (!(directory.transport instanceof MountTransport)) {
      throw new ContractException(
          Errno.ENOTSUP, "an embedded machine has no real processes; use EmbeddedProcess.fork");
    }
    return OwnThread.<StartedProcess, IOException>awaitUninterruptibly(
        () -> {
          Process process = null;
          try {
            try (Activation active = activate()) {
              process = builder.start();
            }
            return new StartedProcess(process, directory.latest());
          } catch (IOException e) {
            if (process == null) {
              abandonLatest();
            } else {
              process.destroyForcibly();
            }
            throw e;
          }
        });
  }

  /** A program that cannot be run fails after the fork, which has written a contract. */
  private void abandonLatest() {
    try {
      directory.latest().close();
    } catch (ContractException noFork) {
      // It failed earlier than that.
    }
  }
}
