package io.ctfs.fuse.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import org.junit.jupiter.api.BeforeEach;

/** Process 10 holds contract 7, whose one member is process 20. */
abstract class FollowerScenario {
  static final int HOLDER = 10;
  static final int MEMBER = 20;
  static final int CONTRACT = 7;

  final ScriptedLinux linux = new ScriptedLinux();
  final ProcessFollower follower = new ProcessFollower(linux, linux);
  final RecordingKernel kernel = new RecordingKernel(follower);

  @BeforeEach
  void writeAContract() throws ErrnoException {
    follower.reportTo(kernel);
    linux.start(HOLDER, 1);
    kernel.activate(HOLDER, HOLDER, CONTRACT);
    linux.creators.put(MEMBER, HOLDER);
    linux.fork(HOLDER, MEMBER);
    assertTold("fork 20 by 10");
  }

  /** Makes one pass, and checks all that the kernel hears in it. */
  void assertTold(String... expected) {
    follower.catchUp();
    assertThat(kernel.take()).containsExactly(expected);
  }
}
