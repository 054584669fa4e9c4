package io.ctfs.kernel.simulation;

import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;

/** Each negotiation ends, with exactly one NEGEND for each living contract that was asked. */
record Negends(Boot boot, Transcript transcript) {
  void proposed(Holding holding, long event) {
    if (holding.proposal != 0) {
      transcript.broke(Invariant.NEGEND, holding + " is asked again before its NEGEND");
    }
    holding.proposal = event;
    holding.proposed = boot.clock().attended();
  }

  void ended(Holding holding, long proposal, int newct) {
    transcript.saw(Sight.NEGEND);
    if (holding.proposal != proposal) {
      transcript.broke(Invariant.NEGEND, holding + " awaits no NEGEND for event " + proposal);
    }
    holding.proposal = 0;
    if (newct != holding.contract.id()) {
      holding.silent = true;
      if (newct != 0) {
        transcript.saw(Sight.SUCCESSOR);
      }
    }
  }

  void check(Holdings holdings) {
    for (Holding holding : holdings.all()) {
      if (holding.proposal != 0 && boot.isOverdue(holding.proposed)) {
        transcript.broke(
            Invariant.NEGEND, holding + " gets no NEGEND for event " + holding.proposal);
      }
    }
  }
}
