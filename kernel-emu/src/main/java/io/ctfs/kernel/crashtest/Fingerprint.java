package io.ctfs.kernel.crashtest;

import java.nio.ByteBuffer;

/**
 * A 64-bit hash of a sequence of values. It is no defence against someone who wants a collision.
 */
final class Fingerprint {
  private long value;

  Fingerprint add(long number) {
    value = mix(value + 0x9e3779b97f4a7c15L) ^ number;
    return this;
  }

  Fingerprint add(String text) {
    add(text.length());
    text.chars().forEach(this::add);
    return this;
  }

  long value() {
    return mix(value);
  }

  /**
   * A hash of some of a file's bytes. Those of its parts add up to that of the whole, however it is
   * cut, and zeros count for as little as a gap.
   *
   * @param start where in the file the buffer starts. What lies beyond its end counts as zeros.
   */
  static long ofBytes(ByteBuffer bytes, long start, long from, long to) {
    long sum = 0;
    for (long at = from, end = Math.min(to, start + bytes.limit()); at < end; at++) {
      int next = bytes.get((int) (at - start)) & 0xff;
      sum += next == 0 ? 0 : mix(at << Byte.SIZE | next);
    }
    return sum;
  }

  /** The finalizer of SplitMix64. */
  private static long mix(long number) {
    long mixed = (number ^ (number >>> 30)) * 0xbf58476d1ce4e5b9L;
    mixed = (mixed ^ (mixed >>> 27)) * 0x94d049bb133111ebL;
    return mixed ^ (mixed >>> 31);
  }
}
