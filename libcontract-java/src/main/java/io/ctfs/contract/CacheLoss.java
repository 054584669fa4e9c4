package io.ctfs.contract;

/** How much of a disk's write cache a power cut destroys. */
public enum CacheLoss {
  /** Every write that was not flushed: {@code keep=none}. */
  EVERYTHING("none"),
  /** Nothing, as with a battery: {@code keep=all}. */
  NOTHING("all"),
  /** Each sector by chance, so that writes are torn and reordered: {@code keep=random}. */
  RANDOM_SECTORS("random");

  private final String keep;

  CacheLoss(String keep) {
    this.keep = keep;
  }

  String keep() {
    return keep;
  }
}
