package io.ctfs.kernel.retire;

import io.ctfs.kernel.devinfo.OfflineParty;
import java.util.List;

/**
 * Who has a say when a node is to go offline, in the order in which they are asked.
 *
 * @param gatekeepers asked first, about the whole subtree, and told last. A veto ends the matter
 *     before any consumer is disturbed. This is RCM.
 * @param consumers asked node by node. A veto spares that node's later consumers, and the other
 *     nodes are still asked. These are contracts, and then LDI.
 */
public record Parties(List<OfflineParty> gatekeepers, List<OfflineParty> consumers) {

  public Parties {
    gatekeepers = List.copyOf(gatekeepers);
    consumers = List.copyOf(consumers);
  }
}
