package io.ctfs.contract;

/**
 * A handle on a contract's {@code ctl}. Unless this process holds the contract, its commands give
 * EBUSY.
 *
 * @param <S> its status
 * @param <E> its events
 */
public abstract sealed class Contract<S, E extends ContractEvent> implements AutoCloseable
    permits DeviceContract, ProcessContract {
  final Transport.Descriptor ctl;
  private final ContractDirectory<?, S, E> directory;
  private final int id;

  Contract(ContractDirectory<?, S, E> directory, int id, Transport.Descriptor ctl) {
    this.directory = directory;
    this.id = id;
    this.ctl = ctl;
  }

  /** Returns its id: {@code ct_status_get_id}. */
  public final int id() {
    return id;
  }

  /** Reads its status: {@code ct_status_read}. */
  public final S status() throws ContractException {
    return directory.status(id);
  }

  /** Opens its own event endpoint. See {@link ContractDirectory#events}. */
  public final EventEndpoint<E> events() throws ContractException {
    return directory.events(id);
  }

  /**
   * Acknowledges a critical event: {@code ct_ctl_ack}. For a device's proposal this agrees to the
   * change. Close the device first: if it is still open, a retire can only fence it.
   *
   * @throws ContractException ESRCH if the event is not one of this contract's pending ones
   */
  public final void ack(E event) throws ContractException {
    ctl.call("ack " + event.id());
  }

  /**
   * Takes over a contract that this process's own contract has inherited: {@code ct_ctl_adopt}. Its
   * pending events join this process's bundle.
   *
   * @throws ContractException EBUSY while it is owned; EINVAL if it is not inherited so
   */
  public final void adopt() throws ContractException {
    ctl.call("adopt");
  }

  /**
   * Gives it up: {@code ct_ctl_abandon}. A device contract ends, and in a negotiation that is no
   * answer. A process contract is orphaned, or under NOORPHAN its members are killed.
   */
  public final void abandon() throws ContractException {
    ctl.call("abandon");
  }

  /**
   * Closes this handle and keeps the contract. {@link ContractDirectory#contract} opens it again.
   */
  public final void detach() {
    ctl.close();
  }

  /**
   * Abandons the contract, unless that has been done or it was detached, and closes this handle.
   */
  @Override
  public final void close() {
    try {
      // Asking first keeps a refusal out of the log.
      if (directory.isOwned(id)) {
        abandon();
      }
    } catch (ContractException nothingToAbandon) {
      // The handle is closed already, or the contract or its machine is gone.
    } finally {
      ctl.close();
    }
  }
}
