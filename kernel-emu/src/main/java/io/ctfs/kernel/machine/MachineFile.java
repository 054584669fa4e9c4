package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import org.tomlj.Toml;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;

/** Reads a machine file. The format is described in {@code docs/reference/machine-file.md}. */
public final class MachineFile {
  private static final int VERSION = 1;

  /** FUSE hands over at most 128 KiB at a time, so a larger write could not be seen whole. */
  private static final int LARGEST_WRITE_LIMIT = 120 * 1024;

  private MachineFile() {}

  public static Machine read(Path file) throws SetupException {
    return parse(file.toString(), TextFiles.read(file), file.toAbsolutePath().resolveSibling(""));
  }

  /** The machine that is used when none is given. */
  public static Machine sample() throws SetupException {
    try (InputStream in =
        requireNonNull(MachineFile.class.getResourceAsStream("sample-machine.toml"))) {
      return parse("sample-machine.toml", new String(in.readAllBytes(), UTF_8), Path.of(""));
    } catch (IOException e) {
      throw new SetupException("cannot read the sample machine", e);
    }
  }

  /**
   * Checks a machine file's text.
   *
   * @param name what messages call the file
   * @param folder where relative backing paths start
   */
  public static Machine parse(String name, String text, Path folder) throws SetupException {
    TomlParseResult toml;
    try {
      toml = Toml.parse(text);
    } catch (OutOfMemoryError e) {
      throw new SetupException(
          name + ": too large to read in this heap; raise -Xmx in CTFS_JAVA_OPTIONS");
    }
    if (toml.hasErrors()) {
      TomlParseError error = toml.errors().get(0);
      throw new SetupException(
          name + ":" + error.position().line() + ": not valid TOML: " + error.getMessage());
    }
    if (toml.isEmpty()) {
      throw new SetupException(
          name
              + ":1: the file is empty; describe a [[device]], or write 'version = 1' for a machine with none");
    }
    var top = new Section(name, toml, 1);
    int version = top.number("version", 1, Integer.MAX_VALUE, VERSION);
    if (version != VERSION) {
      throw top.error(
          "version",
          "version " + version + " needs a newer ctfs; this one reads version " + VERSION);
    }
    top.allow(List.of("version", "device", "grant", "limits", "rcm_client"));
    List<Privileges.Grant> grants = new ArrayList<>();
    for (Section grant : top.sections("grant")) {
      grants.add(grant(grant));
    }
    Optional<Section> limits = top.section("limits");
    var devices = new DeviceSections(folder);
    List<DriverSpec> clients = new ArrayList<>();
    for (Section client : top.sections("rcm_client")) {
      client.allow(List.of("class", "jar", "properties"));
      if (!client.has("class")) {
        throw client.error("class", "an rcm_client needs a class");
      }
      clients.add(devices.code(client).orElseThrow());
    }
    var machine =
        new Machine(
            devices.read(top.sections("device")),
            grants,
            limits.isPresent() ? limits(limits.get()) : Limits.DEFAULT,
            clients);
    return VolumePlacement.place(machine, List.of(), Path::normalize);
  }

  private static Privileges.Grant grant(Section section) throws SetupException {
    section.allow(List.of("user", "group", "privileges"));
    OptionalInt user = Accounts.USERS.id(section, "user");
    OptionalInt group = Accounts.GROUPS.id(section, "group");
    if (user.isPresent() == group.isPresent()) {
      throw section.error("group", "a grant needs either a user or a group");
    }
    List<Privilege> privileges =
        section.parsedList("privileges", name -> Names.parse(Privilege.class, name));
    if (privileges.isEmpty()) {
      throw section.error(
          "privileges", "a grant needs privileges, as in privileges = [\"sys_devices\"]");
    }
    return new Privileges.Grant(
        group.isPresent(), user.orElseGet(group::getAsInt), Set.copyOf(privileges));
  }

  private static Limits limits(Section section) throws SetupException {
    section.allow(
        List.of(
            "contracts_per_user",
            "write_size",
            "queued_events",
            "events_per_user",
            "open_files_per_user",
            "blocked_calls_per_user",
            "snapshot_bytes_per_user"));
    Limits defaults = Limits.DEFAULT;
    return new Limits(
        section.number("contracts_per_user", 1, Integer.MAX_VALUE, defaults.contractsPerUser()),
        (int) section.size("write_size", 1024, LARGEST_WRITE_LIMIT, defaults.writeSize()),
        section.number("queued_events", 1, Integer.MAX_VALUE, defaults.queuedEvents()),
        section.number("events_per_user", 1, Integer.MAX_VALUE, defaults.eventsPerUser()),
        section.number("open_files_per_user", 1, Integer.MAX_VALUE, defaults.openFilesPerUser()),
        section.number(
            "blocked_calls_per_user", 1, Integer.MAX_VALUE, defaults.blockedCallsPerUser()),
        (int)
            section.size(
                "snapshot_bytes_per_user", 1, Integer.MAX_VALUE, defaults.snapshotBytesPerUser()));
  }
}
