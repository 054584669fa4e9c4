package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.volume.Volume;
import java.util.HashMap;
import java.util.Map;

/** Puts crash states on the volume and runs the check, once for all that are equal. */
final class Trials {
  private final Volume volume;
  private final Workload workload;
  private final Recording recording;
  private final Images images;
  private final Map<Long, Workload.Outcome> outcomes = new HashMap<>();

  Trials(Volume volume, Workload workload, Recording recording) throws ErrnoException {
    this.volume = volume;
    this.workload = workload;
    this.recording = recording;
    images = new Images(recording, new Baseline(volume, recording));
  }

  Images.Image imageOf(CrashState state) {
    return images.of(state);
  }

  boolean knows(Images.Image image) {
    return outcomes.containsKey(image.fingerprint());
  }

  /** How many different states the check has seen. */
  int count() {
    return outcomes.size();
  }

  Workload.Outcome outcomeOf(Images.Image image, int point) throws NoVerdict, Workload.Interrupted {
    Workload.Outcome outcome = outcomes.get(image.fingerprint());
    if (outcome == null) {
      outcome = check(image, point);
      outcome = outcome.good() ? new Workload.Outcome(true, "", "") : outcome;
      outcomes.put(image.fingerprint(), outcome);
    }
    return outcome;
  }

  /** Runs the check, even if it has seen this state before. */
  Workload.Outcome check(Images.Image image, int point) throws NoVerdict, Workload.Interrupted {
    restore(image);
    return workload.check(recording.printedAt(point));
  }

  /** This also undoes all that the last check has done. */
  void restore(Images.Image image) throws NoVerdict {
    try {
      volume.replay(image.steps());
    } catch (ErrnoException e) {
      throw new NoVerdict("cannot put a crash state on the volume: " + e.why());
    }
  }
}
