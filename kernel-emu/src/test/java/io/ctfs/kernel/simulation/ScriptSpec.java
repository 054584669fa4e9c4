package io.ctfs.kernel.simulation;

import java.util.List;

/**
 * One RCM script of a random machine.
 *
 * @param resources the minors and mount points that it registers
 * @param replies each of its runs ends in one of these
 * @param seed decides which
 */
record ScriptSpec(String path, List<String> resources, List<Reply> replies, long seed) {
  enum Reply {
    AGREE,
    /** It does not have the command, which counts as consent. */
    LACK_COMMAND,
    REFUSE,
    /** It runs until its time limit has it killed. */
    HANG,
    DIE_OF_A_SIGNAL,
    /** It prints a line that the protocol does not have, and exits with 0. */
    PRINT_NONSENSE,
    FAIL_TO_START;

    boolean consents() {
      return this == AGREE || this == LACK_COMMAND;
    }
  }
}
