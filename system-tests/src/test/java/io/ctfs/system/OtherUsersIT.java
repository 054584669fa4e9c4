package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rules.Fd;
import io.ctfs.kernel.rules.Refused;
import io.ctfs.kernel.rules.Task;
import io.ctfs.system.PermissionTable.Row;
import io.ctfs.system.PermissionTable.Section;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.TestMethodOrder;

/** Root's mount serves all users. What each of them may do there is in permissions.txt. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class OtherUsersIT {
  static final int HOLDER = 61001;
  private static final int STRANGER = 61002;
  private static final Pattern COMMANDS = Pattern.compile("expected one of: ([^)]*)");
  private static final String MACHINE =
      """
      device = [
        { path = "/bus@0/disk@0", mode = "0666" },
        { path = "/bus@0/anyones@0", mode = "0666" },
        { path = "/bus@0/roots@0", link = "dsk/c0t0d0s0" },
        { path = "/bus@0/holders@0", owner = 61001 },
        { path = "/bus@0/groups@0", group = 61100, mode = "0640" },
      ]
      grant = [
        { group = 61100, privileges = ["sys_devices"] },
        { user = 61005, privileges = ["contract_observer"] },
        { user = 61006, privileges = ["contract_event"] },
        { user = 61007, privileges = ["contract_identity"] },
      ]
      """;

  private static final Map<String, Task> ACTORS = new HashMap<>();
  private static Mount mount;
  private static Troupe troupe;

  @BeforeAll
  static void mountAndCast() {
    Host.requireProcessContracts();
    Host.require(
        Child.run(asStranger("unshare", "--map-root-user", "true")).status() == 0,
        "user namespaces for ordinary users");
    mount = new Mount();
    mount.start("--config", mount.machineFile(MACHINE));
    troupe = new Troupe(mount);
    ACTORS.put("root", troupe.spawn(0));
    ACTORS.put("holder", user(HOLDER));
    ACTORS.put("same", user(HOLDER));
    ACTORS.put("stranger", user(STRANGER));
    // The daemon reads a caller's groups from a file that also holds this name.
    Puppet.call(ACTORS.get("stranger"), "name", "\nGroups:\t61100");
    ACTORS.put("devices", user(61004, 61100));
    ACTORS.put("observer", user(61005));
    ACTORS.put("event", user(61006));
    ACTORS.put("identity", user(61007));
    Puppet.call(user(61003), "fork", "namespace");
    ACTORS.put("nsroot", troupe.accept());
    assertThat(Puppet.call(ACTORS.get("nsroot"), "uid")).isEqualTo("0");
  }

  private static Task user(Object... uidAndGroups) {
    Task user = ACTORS.get("root").fork();
    Puppet.call(user, "become", uidAndGroups);
    return user;
  }

  private static String[] asStranger(String... command) {
    return Stream.concat(
            Stream.of("setpriv", "--reuid=" + STRANGER, "--regid=" + STRANGER, "--clear-groups"),
            Stream.of(command))
        .toArray(String[]::new);
  }

  @AfterAll
  static void unmount() {
    try (Mount mounted = mount;
        Troupe cast = troupe) {
      ACTORS.clear();
    }
  }

  /** First, since the table asks who has a {@code latest}. */
  @Order(1)
  @TestFactory
  Stream<DynamicTest> eachUserGetsWhatTheTableSays() throws IOException {
    return PermissionTable.read().stream()
        .map(
            section ->
                DynamicTest.dynamicTest(
                    section.scene(), () -> assertThat(faults(section)).isEmpty()));
  }

  /** The ways in which a row is tried. Only commands have more than one. */
  private enum Way {
    OWN_IOCTL,
    LENT_IOCTL,
    OWN_WRITE,
    LENT_WRITE;

    static List<Way> of(Row row) {
      return List.of(values()).subList(0, row.action().equals(">") ? 4 : row.isCommand() ? 2 : 1);
    }

    boolean lent() {
      return this == LENT_IOCTL || this == LENT_WRITE;
    }

    boolean writes() {
      return this == OWN_WRITE || this == LENT_WRITE;
    }
  }

  private static List<String> faults(Section section) {
    List<String> faults = new ArrayList<>();
    var scene = new Scene(section.scene(), ACTORS);
    try {
      for (Row row : section.rows()) {
        // Refusals come first, so a success also shows that they have left the scene as it was.
        for (var cell :
            row.expected().entrySet().stream()
                .filter(cell -> !cell.getValue().equals("-"))
                .sorted(Comparator.comparing(cell -> cell.getValue().equals("ok")))
                .toList()) {
          for (Way way : Way.of(row)) {
            Optional<String> result = attempt(scene, row, scene.actor(cell.getKey()), way);
            String expected =
                way.lent() && cell.getValue().equals("ok")
                    ? lendersResult(scene, row)
                    : cell.getValue();
            if (result.filter(got -> !got.equals(expected)).isPresent()) {
              faults.add(
                  "line %d, %s: %s %s gives %s %s, not %s%s\n"
                      .formatted(
                          row.line(),
                          row.file(),
                          row.action(),
                          row.argument(),
                          cell.getKey(),
                          result.get(),
                          expected,
                          row.isCommand() ? " (" + way + ")" : ""));
            }
            // Only a ctl file, or a signal, changes more than its own descriptor.
            if (result.equals(Optional.of("ok"))
                && row.isCommand()
                && (row.file().endsWith("ctl") || row.argument().startsWith("signal"))) {
              scene.close();
              scene = new Scene(section.scene(), ACTORS);
            }
          }
        }
      }
    } finally {
      scene.close();
    }
    return faults;
  }

  /** A borrower gets no more than the lender would. */
  private static String lendersResult(Scene scene, Row row) {
    return row.expected().entrySet().stream()
        .filter(cell -> scene.actor(cell.getKey()) == scene.lender(row.file()))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElseThrow();
  }

  /** Gives nothing if the actor cannot get a descriptor of its own for a command. */
  private static Optional<String> attempt(Scene scene, Row row, Task actor, Way way) {
    String file = scene.fill(row.file());
    String argument = scene.fill(row.argument());
    if (!row.isCommand()) {
      return Optional.of(outcome(() -> call(scene, actor, row.action(), file, argument)));
    }
    String mode = file.endsWith("ctl") ? "w" : way.writes() ? "rw" : "r";
    Optional<Fd> opened =
        way.lent()
            ? Optional.of(lend(scene.lender(file), actor, file, mode))
            : tryOpen(actor, file, mode);
    String commands = argument.replace("; ", "\n");
    return opened.map(
        descriptor ->
            outcome(
                () -> {
                  try (descriptor) {
                    if (way.writes()) {
                      descriptor.write(commands);
                    } else {
                      actor.ioctl(descriptor.number(), commands);
                    }
                    return "ok";
                  }
                }));
  }

  private static String call(Scene scene, Task actor, String action, String file, String argument) {
    switch (action) {
      case "shows" -> {
        return shows(actor, actor.open(file, "rn"), file, argument);
      }
      case "lent" -> {
        return shows(actor, lend(scene.holder(), actor, file, "rn"), file, argument);
      }
      case "open" -> actor.open(file, argument).close();
      case "exists" -> actor.access(file, "");
      case "chmod" -> actor.chmod(file, Integer.parseInt(argument, 8));
      case "chown" -> Puppet.call(actor, action, file, argument);
      default -> Puppet.call(actor, action, file);
    }
    return "ok";
  }

  private static String shows(Task actor, Fd descriptor, String file, String text) {
    var all = new StringBuilder();
    try (descriptor) {
      if (file.startsWith("contract/")) {
        actor.ioctl(descriptor.number(), "reset");
      }
      for (String part = descriptor.read(4096); !part.isEmpty(); part = descriptor.read(4096)) {
        all.append(part);
      }
    } catch (Refused end) {
      assertThat(end).hasMessage("EAGAIN");
    }
    return all.toString().contains(text) ? "yes" : "no";
  }

  private static Fd lend(Task lender, Task borrower, String file, String mode) {
    try (Fd original = lender.open(file, mode)) {
      Puppet.call(lender, "lend", original.number());
    }
    return new Fd(borrower, Integer.parseInt(Puppet.call(borrower, "borrow")));
  }

  private static Optional<Fd> tryOpen(Task actor, String file, String mode) {
    try {
      return Optional.of(actor.open(file, mode));
    } catch (Refused refused) {
      return Optional.empty();
    }
  }

  private static String outcome(Supplier<String> call) {
    try {
      return call.get();
    } catch (Refused refused) {
      return refused.getMessage();
    }
  }

  @Test
  void theTableHasEveryKindOfFileAndEveryCommand() throws IOException {
    Set<String> listed = new TreeSet<>();
    for (Section section : PermissionTable.read()) {
      for (Row row : section.rows()) {
        listed.add(kind(row.file()));
        row.verbs().forEach(verb -> listed.add(kind(row.file()) + " " + verb));
      }
    }
    Set<String> found = new TreeSet<>();
    try (var device = new Scene("a device contract", ACTORS);
        var process = new Scene("a process contract", ACTORS);
        Stream<Path> tree = Files.walk(mount.point)) {
      for (Path path : tree.skip(1).toList()) {
        String file = mount.point.relativize(path).toString();
        found.add(kind(file));
        if (Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)) {
          commandsOf(process.lender(file), file)
              .forEach(verb -> found.add(kind(file) + " " + verb));
        }
      }
    }
    assertThat(found)
        .contains("contract/process/ID/ctl adopt", "devices/NODE/ctl insert", "devices/NODE:a");
    found.removeAll(listed);
    assertThat(found).as("what the table lacks").isEmpty();
  }

  private static String kind(String file) {
    return file.replaceAll("(/\\w+@0)+", "/NODE").replaceAll("/([0-9]+|PID)\\b", "/ID");
  }

  /** A file names its commands when it refuses one that it does not know. */
  private static List<String> commandsOf(Task opener, String file) {
    Optional<Fd> opened = tryOpen(opener, file, file.endsWith("ctl") ? "w" : "r");
    if (opened.isEmpty()) {
      return List.of();
    }
    try (Fd descriptor = opened.get()) {
      Matcher known =
          COMMANDS.matcher(
              URLDecoder.decode(
                  Puppet.call(opener, "why", descriptor.number(), "?"), StandardCharsets.UTF_8));
      return known.find() ? List.of(known.group(1).split(", ", -1)) : List.of();
    }
  }

  @Test
  void theCommandsTellAStrangerWhatIsLacking() {
    // The build's own folder may be closed to other users.
    Child.ok("cp", "-r", Host.DIST.toString(), mount.folder + "/dist");
    String devices = "this needs root, the user who mounted ctfs, or the sys_devices privilege";
    Map<String, String> refusals = new LinkedHashMap<>();
    try (var scene = new Scene("a device contract", ACTORS)) {
      refusals.put("fmadm repair c0t0d0", devices);
      refusals.put("cfgadm -c unconfigure c0t0d0", devices);
      refusals.put("ctfs inject fault.io.x c0t0d0", devices);
      refusals.put("ctfs unmount", "only root and the user who mounted it can unmount");
      refusals.put(scene.fill("ctwatch ID"), scene.fill("contract id ID: Operation not permitted"));
      refusals.put("ctrun -F svc:/mine true", "needs the contract_identity privilege");
      Map<String, Child> running = new LinkedHashMap<>();
      try {
        for (String command : refusals.keySet()) {
          running.put(
              command,
              new Child(
                  Map.of("CTFS_MOUNT", mount.point.toString()),
                  List.of(
                      asStranger(
                          "sh",
                          "-c",
                          "cd /; exec \"$0\"/dist/bin/" + command,
                          "" + mount.folder))));
        }
        running.forEach(
            (command, child) -> {
              Child.Result result = child.finish();
              assertThat(result.output())
                  .startsWith(command.split(" ", -1)[0] + ": ")
                  .contains(refusals.get(command))
                  .doesNotContain("Exception", "internal error");
              assertThat(result.status())
                  .as(command)
                  .isEqualTo(command.startsWith("ctrun") ? 124 : 1);
            });
      } finally {
        running.values().forEach(Child::close);
      }
    }
  }
}
