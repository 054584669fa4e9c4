package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.ctfs.kernel.base.Errno;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class FuseRequestTest {
  private static final List<Consumer<FuseRequest>> WAYS_TO_ANSWER =
      List.of(
          request -> request.answer(Answers.empty()),
          request -> request.refuse(Errno.EPERM),
          request -> request.relay(0, 1));

  private final List<Integer> sent = new ArrayList<>();
  private final Channel channel =
      new Channel() {
        @Override
        public boolean send(long unique, int status, ByteBuffer message) {
          return sent.add(status);
        }

        @Override
        public boolean send(long address, int length) {
          return sent.add(0);
        }

        @Override
        public boolean gather(long vectors, int count) {
          return sent.add(0);
        }
      };
  private final Interrupts interrupts = new Interrupts((thread, patience) -> true, Runnable::run);

  private FuseRequest request(Opcode opcode) {
    return new FuseRequest(new FuseRequest.Header(opcode, 2, 1, 0, 0, 0), channel, interrupts);
  }

  @Test
  void noSecondAnswerOfAnyKindReachesLinux() {
    for (Consumer<FuseRequest> first : WAYS_TO_ANSWER) {
      for (Consumer<FuseRequest> second : WAYS_TO_ANSWER) {
        sent.clear();
        FuseRequest request = request(Opcode.OPEN);
        first.accept(request);
        assertThatIllegalStateException().isThrownBy(() -> second.accept(request));
        request.refuseUnlessAnswered(Errno.EIO);
        assertThat(sent).hasSize(1).doesNotContain(-Errno.EIO.number());
      }
    }
  }

  @Test
  void aFailedHandlersRequestIsRefusedUnlessItIsOneWay() {
    request(Opcode.FORGET).refuseUnlessAnswered(Errno.EPERM);
    request(Opcode.OPEN).refuseUnlessAnswered(Errno.EIO);
    assertThat(sent).containsExactly(-Errno.EIO.number());
    assertThat(interrupts.deliver(2)).isFalse();
  }
}
