package io.ctfs.contract;

import java.util.OptionalInt;
import java.util.Set;

/** An event of a device contract. Its class stands for {@code ct_event_get_type}. */
public sealed interface DeviceEvent extends ContractEvent {
  /**
   * The kernel asks whether the device may leave the A-set. Release the device and {@link
   * DeviceContract#ack}, or {@link DeviceContract#nack}. A {@link NegotiationEnded} follows.
   */
  record Proposed(int contractId, long id, Set<EventFlag> flags, DeviceState next)
      implements DeviceEvent {
    /** Copies the flags. */
    public Proposed {
      flags = Set.copyOf(flags);
    }
  }

  /**
   * The device changes state, and the holder has no say. If the state is OFFLINE, the A-set allows
   * it, or the device of a non-negotiable contract has been pulled out.
   */
  record Changed(int contractId, long id, Set<EventFlag> flags, DeviceState state)
      implements DeviceEvent {
    /** Copies the flags. */
    public Changed {
      flags = Set.copyOf(flags);
    }
  }

  /**
   * {@code CT_EV_NEGEND}: the outcome of a proposal. It needs an ack of its own.
   *
   * @param proposalId {@code ct_event_get_nevid}
   * @param newContractId {@code ct_event_get_newct}: see {@link #happened} and {@link #successor}
   */
  record NegotiationEnded(
      int contractId, long id, Set<EventFlag> flags, long proposalId, int newContractId)
      implements DeviceEvent {
    /** Copies the flags. */
    public NegotiationEnded {
      flags = Set.copyOf(flags);
    }

    /** Returns whether the device went offline. If so, this contract sends nothing more. */
    public boolean happened() {
      return newContractId != contractId;
    }

    /** Returns the contract that {@link DeviceContract#requestSuccessor} asked for, if written. */
    public OptionalInt successor() {
      return happened() && newContractId != 0 ? OptionalInt.of(newContractId) : OptionalInt.empty();
    }
  }
}
