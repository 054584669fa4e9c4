package io.ctfs.fuse.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.SetupException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class StopStepsTest {
  @Test
  void noKindOfFailureSkipsALaterStep() {
    List<String> done = new ArrayList<>();
    new StopSteps()
        .then(
            "being refused",
            () -> {
              throw new SetupException("refused");
            })
        .then(
            "meeting a bug",
            () -> {
              throw new IllegalStateException("a bug");
            })
        .then("saving", () -> done.add("saved"))
        .then(
            "starting a thread",
            () -> {
              throw new OutOfMemoryError("no thread");
            })
        .then("unmounting", () -> done.add("unmounted"))
        .run();
    assertThat(done).containsExactly("saved", "unmounted");
  }
}
