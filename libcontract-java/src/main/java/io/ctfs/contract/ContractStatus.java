package io.ctfs.contract;

import java.time.Duration;
import java.util.Optional;

/**
 * The status items that every type of contract has.
 *
 * @param id {@code ct_status_get_id}
 * @param state {@code ct_status_get_state}
 * @param holder {@code ct_status_get_holder}: the owner's pid in the caller's zone, the regent's
 *     id, or 0
 * @param pendingEvents {@code ct_status_get_nevents}
 * @param negotiation present from a proposal until its NEGEND
 * @param zoneId {@code ct_status_get_zoneid}: the zone (PID namespace) in which it was made; 0 is
 *     the daemon's own
 */
public record ContractStatus(
    int id,
    ContractState state,
    int holder,
    int pendingEvents,
    Optional<Negotiation> negotiation,
    int zoneId) {
  /** The status of a contract that was made in zone 0. */
  public ContractStatus(
      int id,
      ContractState state,
      int holder,
      int pendingEvents,
      Optional<Negotiation> negotiation) {
    this(id, state, holder, pendingEvents, negotiation, 0);
  }

  /**
   * A negotiation that is under way. Times are rounded up to whole seconds.
   *
   * @param proposalId {@code ct_status_get_nevid}
   * @param timeLeft {@code ct_status_get_ntime}: until the last holder's time runs out
   * @param quantumLeft {@code ct_status_get_qtime}: until this holder's does
   */
  public record Negotiation(long proposalId, Duration timeLeft, Duration quantumLeft) {}
}
