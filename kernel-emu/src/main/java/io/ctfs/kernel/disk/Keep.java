package io.ctfs.kernel.disk;

/** What a power cut leaves of a write cache. */
enum Keep {
  NONE,
  ALL,
  /** Each sector by the toss of a coin, so writes are torn, and later ones outlive earlier ones. */
  RANDOM
}
