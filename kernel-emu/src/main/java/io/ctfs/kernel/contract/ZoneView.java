package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.text.TextRecord;

/**
 * What one type of contract adds to the rules of zones in {@link ContractAccess}. The defaults are
 * for a type that has no members, and no pid but its holder's.
 */
public interface ZoneView {
  ZoneView PLAIN = new ZoneView() {};

  /** A process sees the contract that it is a member of, wherever that was made. */
  default boolean hasMember(Contract<?> contract, int pid) {
    return false;
  }

  /** Rewrites a status for a reader outside zone 0, who may see the contract. */
  default void translateStatus(Contract<?> contract, TextRecord status, Caller reader) {}

  /** Rewrites an event for any reader who may see its contract. Returns false to withhold it. */
  default boolean translateEvent(TextRecord event, Caller reader) {
    return true;
  }

  /** Rewrites the terms of a template, which may have been opened in another zone. */
  default void translateTerms(TextRecord terms, Caller reader) {}
}
