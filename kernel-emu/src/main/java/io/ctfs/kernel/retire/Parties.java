package io.ctfs.kernel.retire;

import io.ctfs.kernel.devinfo.OfflineParty;
import java.util.List;
import java.util.stream.Stream;

/**
 * Who has a say when a node is to go offline, in the order in which they are asked.
 *
 * @param gatekeepers asked first, about the whole subtree, and told last. A veto ends the matter
 *     before any consumer is disturbed. This is RCM's place.
 * @param consumers asked node by node. A veto spares that node's later consumers, and the other
 *     nodes are still asked. Contracts come first; LDI's place is after them.
 */
public record Parties(List<OfflineParty> gatekeepers, List<OfflineParty> consumers) {
  public static final Parties NONE = new Parties(List.of(), List.of());

  public Parties {
    gatekeepers = List.copyOf(gatekeepers);
    consumers = List.copyOf(consumers);
  }

  public Parties withFirstConsumer(OfflineParty first) {
    return new Parties(gatekeepers, Stream.concat(Stream.of(first), consumers.stream()).toList());
  }
}
