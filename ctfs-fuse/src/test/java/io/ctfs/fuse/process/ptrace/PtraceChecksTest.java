package io.ctfs.fuse.process.ptrace;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PtraceChecksTest {
  @ParameterizedTest
  @CsvSource({"0, false", "1, false", "2, true"})
  void yamaLetsTheDaemonTrace(int scope, boolean privileged) {
    assertThat(PtraceChecks.yamaObstacle(scope, privileged)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"2, false, ctfs run", "3, false, boot", "3, true, boot"})
  void orElseItsSettingIsNamedWithACure(int scope, boolean privileged, String cure) {
    PtraceChecks.Obstacle obstacle = PtraceChecks.yamaObstacle(scope, privileged).orElseThrow();
    assertThat(obstacle.cause()).contains("ptrace_scope is " + scope);
    assertThat(obstacle.cure()).contains(cure);
  }
}
