package io.ctfs.fuse.daemon;

import io.ctfs.kernel.base.SetupException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a stop has to undo, in order. A step that fails is logged, and the rest still run. */
final class StopSteps {
  private static final Logger LOG = LoggerFactory.getLogger(StopSteps.class);

  interface Step {
    void run() throws SetupException;
  }

  private final Map<String, Step> steps = new LinkedHashMap<>();

  /** The name is what the step does, such as "unmounting". */
  StopSteps then(String name, Step step) {
    steps.put(name, step);
    return this;
  }

  void run() {
    steps.forEach(
        (name, step) -> {
          try {
            step.run();
          } catch (SetupException e) {
            LOG.warn("{}", e.getMessage());
          } catch (RuntimeException | Error bug) {
            LOG.error("internal error while {}", name, bug);
          }
        });
  }
}
