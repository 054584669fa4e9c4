package io.ctfs.kernel.disk;

import io.ctfs.kernel.base.ErrnoException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the rules have decided for one I/O. It is a value: making it has changed no device.
 *
 * <p>Outside this package every plan is one that lets its I/O succeed. Whoever moves the data
 * leaves out what it {@link #drops}, passes the bytes through {@link #toWrite} or {@link #corrupt},
 * and then calls {@link #written}. None of that needs the kernel's lock.
 */
public final class Plan {

  /** The I/O is done as it was asked for. */
  public static final Plan PLAIN = new Plan(Set.of(), List.of(), List.of(), null, null);

  /** A power cut that a rule sets off. */
  record Cut(Rule rule, CacheLoss loss) {}

  private final Set<Op> dropped;
  private final List<Corruption> corruptions;
  private final List<BadSectors> mendable;
  private final @Nullable ErrnoException failure;
  private final @Nullable Cut cut;

  private Plan(
      Set<Op> dropped,
      List<Corruption> corruptions,
      List<BadSectors> mendable,
      @Nullable ErrnoException failure,
      @Nullable Cut cut) {
    this.dropped = dropped;
    this.corruptions = corruptions;
    this.mendable = mendable;
    this.failure = failure;
    this.cut = cut;
  }

  static Plan failing(ErrnoException why) {
    return new Plan(Set.of(), List.of(), List.of(), why, null);
  }

  static Plan cuttingPower(Cut cut, IoFailure why) {
    return new Plan(Set.of(), List.of(), List.of(), why, cut);
  }

  /** The same, but these operations are left undone. */
  public Plan dropping(Set<Op> ops) {
    Set<Op> both = Stream.concat(dropped.stream(), ops.stream()).collect(Collectors.toSet());
    return new Plan(both, corruptions, mendable, failure, cut);
  }

  Plan corrupting(Corruption another) {
    List<Corruption> all = Stream.concat(corruptions.stream(), Stream.of(another)).toList();
    return new Plan(dropped, all, mendable, failure, cut);
  }

  Plan mending(List<BadSectors> sectors) {
    return sectors.isEmpty() ? this : new Plan(dropped, corruptions, sectors, failure, cut);
  }

  /** Whether nothing is left of the I/O for further rules to see. */
  boolean ends(Io io) {
    return failure != null || drops(io.op());
  }

  Optional<Cut> cut() {
    return Optional.ofNullable(cut);
  }

  Plan requireSuccess() throws ErrnoException {
    if (failure != null) {
      throw failure;
    }
    return this;
  }

  public boolean drops(Op op) {
    return dropped.contains(op);
  }

  /** Whether a write is to be made durable. */
  public boolean flushes(Io write) {
    return write.synchronous() && !drops(Op.FLUSH);
  }

  /** What is to be written in place of this data, which is the caller's and stays as it is. */
  public ByteBuffer toWrite(ByteBuffer data, long offset) {
    if (corruptions.isEmpty()) {
      return data;
    }
    ByteBuffer copy = ByteBuffer.allocate(data.remaining()).put(data).flip();
    corrupt(copy, offset);
    return copy;
  }

  /** Spoils what was read into a buffer whose index 0 stands for this offset. */
  public void corrupt(ByteBuffer data, long offset) {
    if (!corruptions.isEmpty()) {
      Corruption.apply(corruptions, data, offset);
    }
  }

  /**
   * These bytes of the write or discard have moved, so the bad sectors that they fill can be read.
   * A power cut undoes that, until {@link Mending#saved} has been told of them.
   */
  public void written(long start, long end) {
    for (BadSectors sectors : mendable) {
      sectors.written(start, end);
    }
  }
}
