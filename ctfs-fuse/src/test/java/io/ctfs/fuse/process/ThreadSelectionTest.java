package io.ctfs.fuse.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which threads a source that must be told is asked to keep, and to let go. 10 has a template. */
class ThreadSelectionTest {
  private static final ThreadId AUTHOR = new ThreadId(10, 10);

  private final List<String> asked = new ArrayList<>();
  private final ScriptedLinux linux = new ScriptedLinux();
  private ProcessFollower follower;
  private RecordingKernel kernel;

  @BeforeEach
  void activate() throws ErrnoException {
    linux.selection =
        Optional.of(
            new ThreadSelection() {
              @Override
              public void select(ThreadId thread) {
                asked.add("attend " + thread.tid());
              }

              @Override
              public void keepAfterExec(int pid) {
                asked.add("keep " + pid);
              }

              @Override
              public void release(int tid) {
                asked.add("release " + tid);
              }
            });
    follower = new ProcessFollower(linux, linux);
    kernel = new RecordingKernel(follower);
    follower.reportTo(kernel);
    linux.start(10, 1);
    kernel.activate(10, 10, 7);
    assertAsked("attend 10");
  }

  private void assertAsked(String... expected) {
    follower.catchUp();
    assertThat(asked).containsExactly(expected);
    asked.clear();
  }

  @Test
  void anAuthorIsReleasedWhenItClearsAndItsChildIsNot() {
    linux.fork(10, 20);
    follower.templatesActive(AUTHOR, false);
    assertAsked("release 10");
  }

  @Test
  void aMemberIsKeptThroughAClearAndAnExec() throws ErrnoException {
    linux.fork(10, 20);
    assertAsked();
    kernel.activate(20, 20, 8);
    follower.templatesActive(new ThreadId(20, 20), false);
    linux.report(new Report.Executed(20, true));
    assertAsked("attend 20", "keep 20");
  }

  @Test
  void aThreadThatActivatesAgainBeforeItsReleaseIsKept() throws ErrnoException {
    follower.templatesActive(AUTHOR, false);
    follower.followForks(AUTHOR);
    assertAsked("attend 10");
  }

  @Test
  void whatIsBornWithoutATemplateOrAContractIsReleased() {
    linux.fork(10, 20);
    linux.fork(10, 30);
    linux.startThread(30, 31);
    assertAsked("release 30", "release 31");
  }

  @Test
  void aProcessThatIsHeldAfterAnExecAndIsNoMemberIsReleased() {
    linux.start(90, 1);
    linux.report(new Report.Executed(90, true));
    assertAsked("release 90");
  }
}
