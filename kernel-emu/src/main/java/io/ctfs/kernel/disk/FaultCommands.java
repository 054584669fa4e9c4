package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.volume.CrashModel;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The commands {@code io}, {@code cache}, {@code flush} and {@code powercut} of one node. Each
 * method checks a command's form, and returns what starts it. Like any surprise, none waits for its
 * turn.
 */
public record FaultCommands(DiskFaults faults, DevInfo node) {

  private static final String OK = "ok";
  private static final List<String> POWER_CUT_KEYS =
      Stream.concat(CacheLoss.KEYS.stream(), Stream.of("seed")).toList();
  private static final List<String> EFFECTS =
      Stream.concat(Stream.of(OK), Arrays.stream(Effect.Kind.values()).map(Names::of)).toList();

  /** For the start of each command, the words that can come next. A key ends in {@code =}. */
  public static Map<String, List<String>> nextWords() {
    Map<String, List<String>> next = new TreeMap<>();
    next.put("io", EFFECTS);
    for (Effect.Kind effect : Effect.Kind.values()) {
      next.put("io " + Names.of(effect), asKeys(RuleTerms.keysOf(effect)));
    }
    next.put("cache", List.of("on", "off"));
    next.put("powercut", asKeys(POWER_CUT_KEYS));
    next.put("ops=", Arrays.stream(Op.values()).map(Names::of).toList());
    next.put("keep=", Arrays.stream(Keep.values()).map(Names::of).toList());
    next.put("model=", Arrays.stream(CrashModel.values()).map(Names::of).toList());
    next.put("errno=", Effect.Fail.ERRNOS);
    return next;
  }

  private static List<String> asKeys(List<String> names) {
    return names.stream().map(name -> name + "=").toList();
  }

  public KernelLock.Call<Completion> io(Command command) throws ErrnoException {
    command.requireSize(1, Integer.MAX_VALUE, String.join("|", EFFECTS) + " [key=value...]");
    String effect = command.argument(0).toLowerCase(Locale.ROOT);
    if (!EFFECTS.contains(effect)) {
      throw new ErrnoException(EINVAL, Names.unknown("effect", command.argument(0), EFFECTS));
    }
    if (effect.equals(OK)) {
      if (command.size() > 1) {
        throw new ErrnoException(EINVAL, "io ok ends every rule, so it takes no key");
      }
      return () -> Completion.succeeded().thenRun(() -> faults.endRules(node));
    }
    RuleTerms terms =
        RuleTerms.parse(
            Names.parse(Effect.Kind.class, effect), command, faults.reachesVolume(node));
    faults.requireTarget(node, terms);
    return () -> Completion.succeeded().then(() -> faults.addRule(node, terms));
  }

  public KernelLock.Call<Completion> cache(Command command) throws ErrnoException {
    boolean on = Names.parseOnOff(command.only("on|off"));
    return () -> faults.setCache(node, on);
  }

  /** Syncs all that the caches and the volumes hold. No rule sees that. */
  public Completion flush() {
    return faults.flush(node);
  }

  public KernelLock.Call<Completion> powerCut(Command command) throws ErrnoException {
    var keys = new Keys(command, 0, POWER_CUT_KEYS);
    CacheLoss loss = CacheLoss.parse(keys);
    Optional<Long> seed = keys.seed();
    return () -> faults.cutPower(node, loss, seed);
  }
}
