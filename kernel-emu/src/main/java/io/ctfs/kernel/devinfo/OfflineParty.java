package io.ctfs.kernel.devinfo;

import java.util.function.Consumer;

/**
 * A framework whose clients use devices, and have a say when one is to go offline. Device contracts
 * are one; layered drivers (LDI) and RCM clients join in the same way.
 */
public interface OfflineParty {
  /** Why a node is to go offline. */
  enum Purpose {
    OFFLINE,
    RETIRE
  }

  /** What became of a node. */
  enum Outcome {
    OFFLINE,
    /** Retired, but still attached. */
    FENCED,
    UNCHANGED
  }

  /** One question about one node, which stays open until the party is told the outcome. */
  interface Consultation {
    /** Called exactly once: after the verdict, or in its place if the change is called off. */
    void conclude(Outcome outcome);
  }

  /**
   * Asks the party's clients about a node. It must not block: it gives the verdict, once, under the
   * kernel's lock, at once or whenever it has one.
   */
  Consultation consult(DevInfo node, Purpose purpose, Consumer<Verdict> verdict);
}
