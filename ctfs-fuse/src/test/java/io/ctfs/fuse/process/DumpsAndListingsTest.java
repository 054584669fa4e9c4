package io.ctfs.fuse.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.ctfs.fuse.process.HostProcesses.Dump;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class DumpsAndListingsTest extends FollowerScenario {
  @Test
  void aCoreIsLookedForOnlyIfOneWasWrittenAndWithWhatWasSeenInTime() {
    linux.fork(MEMBER, 21);
    linux.fork(MEMBER, 22);
    linux.report(new Report.Dumping(21), new Report.Dumping(22));
    follower.catchUp();
    linux.exit(21, 0x8b);
    linux.exit(22, 0x0b);
    linux.report(new Report.Dumping(MEMBER));
    linux.exit(MEMBER, 0x86);
    follower.catchUp();
    assertThat(linux.dumps)
        .extracting(Dump::pid, Dump::parent, Dump::directory)
        .containsExactly(
            tuple(21, MEMBER, Optional.of("/home/21")), tuple(MEMBER, HOLDER, Optional.empty()));
  }

  @Test
  void theKernelHearsOfAForkBeforeItGetsAListWithTheChild() {
    linux.fork(MEMBER, 21);
    assertThat(follower.listProcesses()).contains(21);
    assertThat(kernel.take()).containsExactly("fork 21 by 20");
  }
}
