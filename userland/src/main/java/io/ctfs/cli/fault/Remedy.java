package io.ctfs.cli.fault;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.device.DeviceControl;
import io.ctfs.cli.device.NoticeWarnings;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The ways in which {@code fmadm} clears a fault. The odd words are illumos's own, and scripts
 * match them.
 */
enum Remedy {
  REPAIR("repair", true, "repair to", "repair to"),
  REPAIRED("repair", false, "repair to", "repair to of"),
  REPLACED("replaced", false, "replacement of", "replacement of"),
  ACQUIT("acquit", true, "acquital of", "acquital of");

  private static final Pattern UUID_FORM =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private final String verb;
  private final boolean takesCase;
  private final String inFailure;
  private final String inConfirmation;

  Remedy(String verb, boolean takesCase, String inFailure, String inConfirmation) {
    this.verb = verb;
    this.takesCase = takesCase;
    this.inFailure = inFailure;
    this.inConfirmation = inConfirmation;
  }

  /**
   * Returns a confirmation, once the unretire that follows is over.
   *
   * @param subjects a device or a case, or a device and then a case
   */
  String record(Ctfs ctfs, List<String> subjects)
      throws CommandFailure, ContractException, InterruptedException {
    String typed = subjects.get(0);
    boolean isCase = takesCase && UUID_FORM.matcher(typed).matches();
    List<String> arguments = new ArrayList<>(subjects);
    arguments.set(0, isCase ? typed : ctfs.deviceTree().physicalPath(typed));
    List<String> paths =
        isCase
            ? Suspect.inCase(ctfs, typed).stream().map(Suspect::path).toList()
            : arguments.subList(0, 1);
    NoticeWarnings warnings = NoticeWarnings.fromNowOn(ctfs, "fmadm");
    try {
      DeviceControl.make(() -> ctfs.command("fm/ctl", verb, arguments));
      for (String path : paths) {
        DeviceControl.awaitChanges(ctfs, path);
      }
    } catch (ContractException e) {
      boolean unknown =
          e.errno() == Errno.ENODEV || e.why().startsWith("specified resource is not known");
      throw new CommandFailure(
          "failed to record "
              + inFailure
              + " "
              + typed
              + ": "
              + (unknown ? "specified resource is not known to be faulty" : e.why()));
    }
    warnings.printNew();
    return "recorded " + inConfirmation + " " + typed;
  }
}
