package io.ctfs.contract;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import java.util.Set;

/**
 * The terms from which contracts are written. Each setter returns this template.
 *
 * @param <T> the template's own class
 * @param <V> the events that it can subscribe to
 */
public abstract sealed class Template<T, V extends Enum<V>> implements AutoCloseable
    permits DeviceTemplate, ProcessTemplate {
  /** A longer command does not fit in the ioctl, and goes by write. */
  private static final int LONGEST_CALL = 4000;

  final Transport.Descriptor descriptor;

  Template(Transport.Descriptor descriptor) {
    this.descriptor = descriptor;
  }

  abstract T self();

  final T set(String term, String value) throws ContractException {
    String command = Command.format(term, value);
    if (command.length() <= LONGEST_CALL) {
      descriptor.call(command);
    } else {
      descriptor.write(UTF_8.encode(command), 0);
    }
    return self();
  }

  /** Sets a number of the author's choice: {@code ct_tmpl_set_cookie}. */
  public final T cookie(long cookie) throws ContractException {
    return set("cookie", Long.toUnsignedString(cookie));
  }

  /**
   * Sets the events that are kept until they are acknowledged: {@code ct_tmpl_set_critical}.
   *
   * @throws ContractException EPERM, without the contract_event privilege, for a process event that
   *     is neither EMPTY nor fatal; so set the fatal ones first
   */
  public final T critical(Set<V> events) throws ContractException {
    return set("critical", Names.of(events));
  }

  /** Sets the events that need no answer: {@code ct_tmpl_set_informative}. */
  public final T informative(Set<V> events) throws ContractException {
    return set("informative", Names.of(events));
  }

  /**
   * Makes a copy of these terms this thread's active template: {@code ct_tmpl_activate}. Each
   * device that the thread then opens, or each process that it starts, by whatever means, gets a
   * contract.
   *
   * @return what clears it again. Close that on this thread, before the template.
   * @throws ContractException ENOTSUP for a process template, on a mount that cannot follow forks
   * @throws IllegalStateException on a virtual thread
   */
  public final Activation activate() throws ContractException {
    OwnThread.requirePlatformThread();
    descriptor.activate();
    return new Activation(this);
  }

  /** Clears this thread's active template of this type, if it has one: {@code ct_tmpl_clear}. */
  public final void clear() throws ContractException {
    descriptor.call("clear");
  }

  /** Closes the template. Its contracts, and any active copy of it, live on. */
  @Override
  public final void close() {
    descriptor.close();
  }
}
