package io.ctfs.contract;

import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.EnumSet;

/**
 * A way for I/O to go wrong, for {@link DeviceNode#addRule}. It is immutable: each method that
 * narrows it returns another. The kernel judges the values, when the rule is added.
 *
 * <pre>{@code
 * disk.addRule(IoRule.eio().on(IoRule.Op.WRITE).after(10).count(1));
 * }</pre>
 */
public final class IoRule {

  /** The kinds of I/O. A synchronous write is both a write and a flush. */
  public enum Op {
    /** {@link Device#read}. */
    READ,
    /** {@link Device#write}. */
    WRITE,
    /** {@link Device#sync}. */
    FLUSH,
    /** {@link Device#discard}. */
    DISCARD,
    /** A change of names on a volume: a file is made, linked, renamed or deleted. */
    NAME
  }

  private final String effect;
  private final TextRecord keys;

  private IoRule(String effect, TextRecord keys) {
    this.effect = effect;
    this.keys = keys;
  }

  private static IoRule of(String effect) {
    return new IoRule(effect, new TextRecord());
  }

  /**
   * I/O fails with EIO. As it is, the rule breaks the device, which is diagnosed at the first
   * error. Narrowed in any way, it makes passing errors.
   */
  public static IoRule eio() {
    return of("eio");
  }

  /**
   * I/O fails with this errno, such as ENOSPC, EDQUOT or EROFS. That is no error of the disk, so it
   * is not diagnosed, and a mirror passes it up.
   */
  public static IoRule fail(Errno errno) {
    return of("fail").with("errno", errno.name());
  }

  /** Each 512-byte sector that this range of bytes touches fails to read, until it is written. */
  public static IoRule bad(long offset, long length) {
    return of("bad").range(offset, length);
  }

  /** I/O is late by this much, on the machine's clock. */
  public static IoRule slow(Duration delay) {
    return of("slow").with("delay", Numbers.format(delay));
  }

  /** The reads and writes that it acts on together move at most this many bytes in a second. */
  public static IoRule bandwidth(long bytesPerSecond) {
    return of("slow").with("bandwidth", Long.toString(bytesPerSecond));
  }

  /** I/O waits. It goes on when the rules end, and fails at a removal or a power cut. */
  public static IoRule hang() {
    return of("hang");
  }

  /** A read gives, or a write stores, one wrong byte in each sector, with no error. */
  public static IoRule corrupt() {
    return of("corrupt");
  }

  /** A write, flush or discard is reported done, and is not. */
  public static IoRule drop() {
    return of("drop");
  }

  /** An I/O sets off a {@linkplain DeviceNode#powerCut power cut}, once, and is not done. */
  public static IoRule powerCut(CacheLoss loss) {
    return of("powercut").with("keep", loss.keep());
  }

  /** For a power cut: the bytes that {@link CacheLoss#RANDOM_SECTORS} keeps or loses together. */
  public IoRule sector(long bytes) {
    return with("sector", Long.toString(bytes));
  }

  /** For a power cut: which changes of names a volume can lose. */
  public IoRule model(CrashModel model) {
    return with("model", Names.of(model));
  }

  /**
   * Acts only on the files of a volume whose paths match, and counts a {@link #range} within each.
   *
   * @param glob from the top of the volume, such as {@code wal/*.log}. Two stars as a whole name
   *     stand for any number of folders.
   */
  public IoRule file(String glob) {
    return with("file", glob);
  }

  /** Acts on these operations only. */
  public IoRule on(Op first, Op... others) {
    return with("ops", Names.of(EnumSet.of(first, others)));
  }

  /** Acts on the minors of this name only, such as {@code a}. */
  public IoRule minor(String name) {
    return with("minor", name);
  }

  /** Acts only on I/O that touches this range of bytes. */
  public IoRule range(long offset, long length) {
    return with("offset", Long.toString(offset)).with("length", Long.toString(length));
  }

  /** Lets this many pass first. */
  public IoRule after(long passed) {
    return with("after", Long.toString(passed));
  }

  /** Ends when it has acted this many times. */
  public IoRule count(long hits) {
    return with("count", Long.toString(hits));
  }

  /** Acts on each I/O with this chance, from 0 to 1. */
  public IoRule rate(double chance) {
    return with(
        "rate",
        Double.isFinite(chance)
            ? BigDecimal.valueOf(chance).toPlainString()
            : Double.toString(chance));
  }

  /** Decides all that is left to chance. Without it, ctfs picks a seed and logs it. */
  public IoRule seed(long seed) {
    return with("seed", Long.toUnsignedString(seed));
  }

  private IoRule with(String key, String value) {
    return new IoRule(effect, new TextRecord().putAll(keys).put(key, value));
  }

  /** Returns the command that sets it, such as {@code io slow delay=200ms}. */
  @Override
  public String toString() {
    return ("io " + effect + " " + keys.asLine()).strip();
  }
}
