package io.ctfs.fuse.volume;

import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.Finishers;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.vfs.VolumeCall;
import java.nio.ByteBuffer;
import java.util.concurrent.Executor;

/** Answers the requests that a rule can hold. One that is held keeps no thread. */
final class Answerer {
  private final Executor finishers = new Finishers();

  /** {@code finish} finishes the call, and makes the answer. */
  void whenAdmitted(FuseRequest request, VolumeCall<?> call, KernelLock.Call<ByteBuffer> finish)
      throws ErrnoException {
    if (call.admission().isDone()) {
      request.answer(finish.run());
    } else {
      request.answerWhenDone(
          call.admission(), Sleeper.Patience.IGNORE_ROUTINE_SIGNALS, finishers, finish);
    }
  }

  /** For a call with no data and no result. */
  void whenAdmitted(FuseRequest request, VolumeCall<?> call) throws ErrnoException {
    whenAdmitted(
        request,
        call,
        () -> {
          call.finish(VolumeCall.NO_DATA);
          return Answers.empty();
        });
  }
}
