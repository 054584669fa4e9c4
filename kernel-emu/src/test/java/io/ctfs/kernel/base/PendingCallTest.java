package io.ctfs.kernel.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class PendingCallTest {
  private final KernelLock lock = new KernelLock();
  private final WaitQueue readers = new WaitQueue();
  private final Queue<String> events = new ArrayDeque<>();
  private final List<String> notes = new ArrayList<>();

  private final PendingCall.Place place =
      new PendingCall.Place() {
        @Override
        public void take() {
          notes.add("wait");
        }

        @Override
        public void leave() {
          notes.add("leave");
        }
      };

  private String take() throws ErrnoException {
    if (events.isEmpty()) {
      throw new WouldBlockException(readers);
    }
    return events.remove();
  }

  private PendingCall<String> read() {
    PendingCall<String> read = PendingCall.begin(lock, place, this::take);
    read.whenDone(() -> notes.add("answer"));
    return read;
  }

  private void post(String event) {
    lock.run(
        () -> {
          events.add(event);
          readers.wakeAll();
        });
  }

  private static Errno errnoOf(PendingCall<String> call) {
    return catchThrowableOfType(ErrnoException.class, call::result).errno();
  }

  @Test
  void theThreadThatMakesAnEventAnswersOneReaderAndTheOtherKeepsItsPlace() throws Exception {
    PendingCall<String> first = read();
    PendingCall<String> second = read();
    post("degraded");

    assertThat(first.result()).isEqualTo("degraded");
    assertThat(second.isDone()).isFalse();
    assertThat(notes).containsExactly("wait", "wait", "leave", "answer", "wait");
  }

  @Test
  void theAnswerIsGivenWithoutTheLock() {
    read()
        .whenDone(
            () ->
                CompletableFuture.runAsync(() -> lock.run(() -> notes.add("another thread")))
                    .orTimeout(30, TimeUnit.SECONDS)
                    .join());
    post("degraded");
    assertThat(notes).endsWith("another thread");
  }

  @Test
  void anInterruptBetweenTheWakeUpAndTheNextTryLeavesTheEvent() {
    PendingCall<String> read = read();
    lock.run(
        () -> {
          post("degraded");
          read.interrupt();
        });

    assertThat(errnoOf(read)).isEqualTo(Errno.EINTR);
    assertThat(events).containsExactly("degraded");
    assertThat(notes).containsExactly("wait", "leave", "answer");
  }

  @Test
  void anInterruptAfterTheEventWasTakenChangesNothing() throws Exception {
    PendingCall<String> read = read();
    post("degraded");
    read.interrupt();

    assertThat(read.result()).isEqualTo("degraded");
    assertThat(notes).containsExactly("wait", "leave", "answer");
  }

  @Test
  void aHaltEndsIt() {
    PendingCall<String> read = read();
    lock.halt();
    assertThat(errnoOf(read)).isEqualTo(Errno.ENODEV);
    assertThat(notes).containsExactly("wait", "leave", "answer");
  }

  @Test
  void aCallWithMoreToDoIsTriedUntilItIsDone() throws Exception {
    events.addAll(List.of("skipped", "skipped", "wanted"));
    PendingCall<String> read =
        PendingCall.begin(
            lock,
            place,
            () -> {
              String event = take();
              if (event.equals("skipped")) {
                throw new UnfinishedException();
              }
              return event;
            });
    assertThat(read.result()).isEqualTo("wanted");
  }
}
