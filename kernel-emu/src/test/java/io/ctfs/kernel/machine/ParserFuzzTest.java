package io.ctfs.kernel.machine;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.code_intelligence.jazzer.mutation.annotation.NotNull;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.TextProperties;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Replays the seeds. To fuzz: {@code JAZZER_FUZZ=1 mvn -Dquick -pl kernel-emu test
 * -Dtest=ParserFuzzTest}.
 */
class ParserFuzzTest {
  static {
    // A replay needs no instrumentation, which is slow to install and stays for the later tests.
    if (System.getenv("JAZZER_FUZZ") == null) {
      System.setProperty("jazzer.hooks", "false");
    }
  }

  @MethodSource("io.ctfs.kernel.machine.Inputs#seeds")
  @FuzzTest(maxDuration = "60s")
  void everyParserKeepsItsPromises(byte @NotNull [] input) throws ErrnoException, SetupException {
    TextProperties.check(input);
    MachineProperties.check(input);
  }
}
