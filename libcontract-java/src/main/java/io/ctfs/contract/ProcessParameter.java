package io.ctfs.contract;

/** The parameters of a process contract. */
public enum ProcessParameter {
  /**
   * {@code CT_PR_INHERIT}: if its holder exits, it passes to the holder's contract, if that is a
   * regent.
   */
  INHERIT,
  /** {@code CT_PR_NOORPHAN}: when it is abandoned, its members are killed. */
  NOORPHAN,
  /** {@code CT_PR_PGRPONLY}: a fatal event kills only the culprit's process group. */
  PGRPONLY,
  /** {@code CT_PR_REGENT}: it can inherit contracts from its members. */
  REGENT
}
