package io.ctfs.kernel.machine;

import static org.assertj.core.api.Assertions.assertThatCode;

import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.text.TextProperties;
import java.nio.ByteBuffer;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ParserPropertiesTest {
  private static final long SEED = 1;
  private static final int ROUNDS = 50;

  @Test
  void everyParserKeepsItsPromisesOnSpoiltInput() {
    var random = new Random(SEED);
    for (byte[] seed : Inputs.seeds()) {
      for (int round = 0; round < ROUNDS; round++) {
        byte[] input = Inputs.spoil(seed, random);
        assertThatCode(
                () -> {
                  TextProperties.check(input);
                  MachineProperties.check(input);
                })
            .as("input %s", Percent.encode(Percent.text(ByteBuffer.wrap(input))))
            .doesNotThrowAnyException();
      }
    }
  }
}
