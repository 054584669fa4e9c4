package io.ctfs.kernel.rules;

/** A system call failed. The message is the errno's name. */
public final class Refused extends RuntimeException {
  public Refused(String errno) {
    super(errno);
  }
}
