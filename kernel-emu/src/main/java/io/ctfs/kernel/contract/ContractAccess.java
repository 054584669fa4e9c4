package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import org.jspecify.annotations.Nullable;

/** Who may see a contract, who may watch it, and who may command it, as it stands at one moment. */
public final class ContractAccess {
  private final Contract<?> contract;
  private final @Nullable Holder holder;

  ContractAccess(Contract<?> contract, @Nullable Holder holder) {
    this.contract = contract;
    this.holder = holder;
  }

  /** A caller sees the contracts that were made in its zone or below, and the one that it is in. */
  public boolean isVisibleTo(Caller caller) {
    return caller.eachParty(
        party ->
            party.zone().contains(contract.zone())
                || contract.type().zoneView().hasMember(contract, party.pid()));
  }

  /** The status as the reader's zone sees it. */
  public TextRecord statusFor(Caller reader) throws ErrnoException {
    requireVisible(reader);
    TextRecord status = contract.status();
    if (!reader.zone().isGlobal()) {
      if (holder != null) {
        status.put("holder", holder.pids().in(reader.zone()).orElse(0));
      }
      contract.type().zoneView().translateStatus(contract, status, reader);
    }
    return status;
  }

  /** Only a descriptor that was opened in another zone can lead to such a contract. */
  private void requireVisible(Caller caller) throws ErrnoException {
    if (!isVisibleTo(caller)) {
      throw new ErrnoException(
          EACCES, "this descriptor is of a contract outside the caller's zone");
    }
  }

  /** Refuses with EACCES unless the caller may open {@code ctl}. Root gets no exception. */
  public void requireController(Caller caller) throws ErrnoException {
    if (!contract.mayAdopt(caller)) {
      requireHolder(caller, EACCES);
    }
  }

  /** Refuses with EPERM unless the caller may see the contract's events. */
  public void requireObserver(Caller caller) throws ErrnoException {
    if (!mayObserve(caller)) {
      throw refusal(EPERM, "is another user's; watching it needs the contract_observer privilege");
    }
  }

  /** Refuses with EACCES unless the caller may name the contract in a template, to give it up. */
  public void requireTransferor(Caller caller) throws ErrnoException {
    if (!contract.isHeldBy(caller.pid())) {
      throw refusal(EACCES, "is not this process's");
    }
    requireOpenersSay(caller, EACCES);
  }

  void requireHolder(Caller caller, Errno errno) throws ErrnoException {
    requireVisible(caller);
    if (holder == null) {
      ContractState state = contract.state();
      throw refusal(
          errno, state == ContractState.OWNED ? "is the system's" : "is " + Names.of(state));
    }
    if (holder.pid() != caller.pid()) {
      throw refusal(errno, "belongs to " + holder.label() + ", not to this process");
    }
    if (holder.pid() != caller.opener().pid()) {
      requireOpenersSay(caller, errno);
    }
  }

  void requireAdopter(Caller caller) throws ErrnoException {
    requireVisible(caller);
    if (contract.state() == ContractState.OWNED) {
      throw refusal(EBUSY, "is owned, so it cannot be adopted");
    }
    if (!contract.mayAdopt(caller)) {
      throw refusal(EINVAL, "has not been inherited by this process's contract");
    }
    if (!caller.zone().equals(contract.zone())) {
      throw refusal(EINVAL, "was made in another zone");
    }
    if (!contract.mayAdopt(caller.opener())) {
      requireOpenersSay(caller, EINVAL);
    }
  }

  private void requireOpenersSay(Caller caller, Errno errno) throws ErrnoException {
    if (caller.isOnStrangersDescriptor() && caller.opener().uid() != contract.author()) {
      throw refusal(errno, "is not of the user who opened this descriptor");
    }
  }

  boolean mayObserve(Caller caller) {
    return caller.eachParty(party -> contract.isHeldBy(party.pid()) || userMayObserve(party));
  }

  /**
   * A pbundle is its opener's, whoever reads it. But the opener's process may since have run a
   * set-uid program, and the contracts of that program are for it alone.
   */
  boolean showsInProcessBundle(Caller reader) {
    return contract.isHeldBy(reader.pid()) || userMayObserve(reader.opener());
  }

  private boolean userMayObserve(Caller party) {
    return party.uid() == contract.author()
        || (holder != null && holder.uid() == party.uid())
        || contract.type().contracts().privileges().has(party, Privilege.CONTRACT_OBSERVER);
  }

  private ErrnoException refusal(Errno errno, String why) {
    return new ErrnoException(errno, "contract " + contract.id() + " " + why);
  }
}
