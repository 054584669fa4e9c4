package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.util.ArrayList;
import java.util.List;

/**
 * The directory of one type of contract, such as {@code /system/contract/device}.
 *
 * @param <C> the handle on such a contract
 * @param <S> its status
 * @param <E> its events
 */
public abstract sealed class ContractDirectory<C, S, E extends ContractEvent>
    permits DeviceContracts, ProcessContracts {
  final Transport transport;
  private final String path;

  ContractDirectory(Transport transport, String type) {
    this.transport = transport;
    this.path = "contract/" + type + "/";
  }

  abstract C handle(int id, Transport.Descriptor ctl);

  abstract S decodeStatus(Reply reply) throws ContractException;

  abstract E decodeEvent(Reply reply) throws ContractException;

  final Transport.Descriptor open(String file, OpenMode mode) throws ContractException {
    return transport.open(path + file, mode);
  }

  /**
   * Opens the contract that this thread last wrote: {@code contract_latest}.
   *
   * @throws ContractException ESRCH if it has written none; EACCES if this process no longer holds
   *     it; EAGAIN if its last fork came at the limit of contracts
   * @throws IllegalStateException on a virtual thread
   */
  public final C latest() throws ContractException {
    OwnThread.requirePlatformThread();
    return contract(
        Reply.callOnce(transport, path + "latest", OpenMode.READ, "get id").integer("id"));
  }

  /**
   * Opens a contract that this process holds, or may adopt: {@code contract_open} of its {@code
   * ctl}.
   *
   * @throws ContractException ENOENT if there is no such contract; EACCES if it is another's
   */
  public final C contract(int id) throws ContractException {
    return handle(id, open(id + "/ctl", OpenMode.WRITE));
  }

  /**
   * Reads the status of anyone's contract: {@code ct_status_read}.
   *
   * @throws ContractException ENOENT if there is no such contract
   */
  public final S status(int id) throws ContractException {
    return decodeStatus(Reply.readOnce(transport, path + id + "/status"));
  }

  final boolean isOwned(int id) throws ContractException {
    return Reply.callOnce(transport, path + id + "/status", OpenMode.READ, "get state")
            .name("state", ContractState.class)
        == ContractState.OWNED;
  }

  /** Lists everyone's contracts in rising order, with the dead ones that something refers to. */
  public final List<Integer> ids() throws ContractException {
    List<Integer> ids = new ArrayList<>();
    for (String name : transport.list(path)) {
      if (Character.isDigit(name.charAt(0))) {
        ids.add(Integer.valueOf(name));
      }
    }
    return List.copyOf(ids);
  }

  /**
   * Opens the events of one contract: {@code contract_open} of its {@code events}.
   *
   * @throws ContractException EPERM if it is another user's, without the contract_observer
   *     privilege
   */
  public final EventEndpoint<E> events(int id) throws ContractException {
    return endpoint(id + "/events");
  }

  /**
   * Opens {@code pbundle}: the events of all of this type that this process holds, now or later.
   */
  public final EventEndpoint<E> processBundle() throws ContractException {
    return endpoint("pbundle");
  }

  /** Opens {@code bundle}: the events of every contract of this type that this user may observe. */
  public final EventEndpoint<E> bundle() throws ContractException {
    return endpoint("bundle");
  }

  private EventEndpoint<E> endpoint(String file) throws ContractException {
    return EventEndpoint.open(transport, path + file, this::decodeEvent);
  }
}
