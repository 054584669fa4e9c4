package io.ctfs.kernel.vfs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.disk.IoCounting;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.IoRefusal;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.volume.OwnRefusal;
import java.nio.ByteBuffer;

/** A call that has been shown to the rules, and whose work is still to do. */
public final class VolumeCall<T> {
  /** For a call that moves no data. */
  public static final ByteBuffer NO_DATA = ByteBuffer.allocate(0);

  /** The result of a read or a write is its bytes. */
  interface Work<T> {
    T run(Plan plan, ByteBuffer data) throws ErrnoException;
  }

  private final MountedVolume volume;
  private final PendingCall<Plan> admission;
  private final Op op;
  private final Work<T> work;
  private final KernelLock.Action ifStruck;

  /** {@code ifStruck} is run in place of the work if the disk or a rule fails the call. */
  VolumeCall(
      MountedVolume volume,
      Op op,
      PendingCall<Plan> admission,
      Work<T> work,
      KernelLock.Action ifStruck) {
    this.volume = volume;
    this.op = op;
    this.admission = admission;
    this.work = work;
    this.ifStruck = ifStruck;
  }

  VolumeCall(MountedVolume volume, Op op, PendingCall<Plan> admission, Work<T> work) {
    this(volume, op, admission, work, () -> {});
  }

  /** It is done once no rule holds the call. */
  public PendingCall<?> admission() {
    return admission;
  }

  /**
   * Does the work, once the admission is done.
   *
   * @param data what a write takes or a read fills. Its position is advanced.
   */
  public T finish(ByteBuffer data) throws ErrnoException {
    try {
      T result = work.run(plan(), data);
      IoCounting.succeeded(volume.minor(), op, result instanceof Integer bytes ? bytes : 0);
      return result;
    } catch (OwnRefusal e) {
      volume.explain(e);
      throw e;
    } catch (ErrnoException e) {
      IoCounting.failed(volume.minor(), e);
      throw e;
    }
  }

  private Plan plan() throws ErrnoException {
    try {
      return admission.result();
    } catch (IoFailure | IoRefusal e) {
      // If the power has gone, whoever hears of that must find the files as the cut leaves them.
      volume.anyFiles().carryOutOrders();
      ifStruck.run();
      throw e;
    }
  }

  /** Sleeps for as long as a rule holds it, and then does the work. */
  public T await(Sleeper.Source sleepers, ByteBuffer data) throws ErrnoException {
    try {
      admission.await(sleepers, Sleeper.Patience.IGNORE_ROUTINE_SIGNALS);
    } catch (ErrnoException e) {
      // It is the admission's result too.
    }
    return finish(data);
  }
}
