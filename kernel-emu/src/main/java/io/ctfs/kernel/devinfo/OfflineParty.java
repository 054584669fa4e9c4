package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.Completion;
import java.util.Collection;
import java.util.function.Consumer;

/** A framework whose clients have a say when a device is to go offline: contracts, LDI or RCM. */
public interface OfflineParty {
  /** What became of a node. */
  enum Outcome {
    OFFLINE,
    /** Retired, but still attached. */
    FENCED,
    UNCHANGED
  }

  /** One question about one node, which stays open until the party is told the outcome. */
  interface Consultation {
    /** For a party that had nobody to ask. */
    Consultation NOBODY = outcome -> Completion.succeeded();

    /**
     * Called exactly once: after the verdict, or in its place if the change is called off.
     *
     * @return when the party's clients have been told
     */
    Completion conclude(Outcome outcome);
  }

  /**
   * Asks the party's clients about some minors of a node. It must not block: it gives the verdict,
   * once, under the kernel's lock, at once or whenever it has one.
   */
  Consultation consult(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Consumer<Verdict> verdict);

  /**
   * Tells the party's clients that some minors have gone, though nobody was asked. It must not
   * block.
   *
   * @return when they have been told
   */
  Completion overrule(DevInfo node, Collection<Minor> minors, Hearing hearing);
}
