package io.ctfs.kernel.machine;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the {@code [[device]]} tables of a machine file, and checks them against each other. */
final class DeviceSections {
  private static final List<String> NODE_KEYS =
      List.of(
          "path",
          "kind",
          "driver",
          "devid",
          "self_identifying",
          "minor",
          "paths",
          "class",
          "jar",
          "properties");
  private static final List<String> MINOR_KEYS =
      List.of("link", "backing", "size", "mode", "owner", "group", "mount", "volume");
  private static final Set<String> NODE_FILES = Set.of("status", "ctl");

  private static final Pattern NAME = Pattern.compile("(?!\\.\\.?$)[A-Za-z0-9_@+,.-]{1,120}");
  private static final String NAME_IN_WORDS = "up to 120 ASCII letters, digits and _@+,.-";
  private static final Pattern MOUNT_POINT = Pattern.compile("/|/.{0,1000}[^/]");
  private static final Pattern MODE = Pattern.compile("0?[0-7]{3}");
  private static final long LARGEST_SIZE = 1L << 60;
  private static final long DEFAULT_SIZE = 64L << 20;
  private static final int MOST_LEVELS = 64;
  private static final int MOST_NODES = 100_000;

  private final Path folder;
  private final Map<DevicePath, Section> sections = new HashMap<>();
  private final Map<DevicePath, DeviceSpec> devices = new LinkedHashMap<>();
  private final Set<DevicePath> nodes = new HashSet<>();
  private final NavigableMap<String, String> linkOrigins = new TreeMap<>();

  DeviceSections(Path folder) {
    this.folder = folder;
  }

  List<DeviceSpec> read(List<Section> all) throws SetupException {
    for (Section section : all) {
      DeviceSpec device = device(section);
      devices.put(device.path(), device);
      count(section, device);
    }
    for (DevicePath path : devices.keySet()) {
      requireNexusAbove(path);
      for (DevicePath adapter : requireNonNull(devices.get(path)).paths()) {
        requireNexusAbove(adapter);
        if (adapter.overlaps(path)
            || devices.getOrDefault(adapter, DeviceSpec.implied(adapter)).kind()
                != DeviceKind.NEXUS) {
          throw requireNonNull(sections.get(path))
              .error("paths", adapter + " must be a nexus elsewhere in the tree, to be a path");
        }
      }
    }
    return List.copyOf(devices.values());
  }

  /** Counts the device, its adapters, and the parents that they imply. */
  private void count(Section section, DeviceSpec device) throws SetupException {
    for (DevicePath path :
        Stream.concat(Stream.of(device.path()), device.paths().stream()).toList()) {
      DevicePath above = path;
      while (!above.isRoot() && nodes.add(above)) {
        above = above.parent();
      }
      if (nodes.size() > MOST_NODES) {
        throw section.error(
            "path", "a machine has at most " + MOST_NODES + " nodes, parents included");
      }
    }
  }

  private DeviceSpec device(Section section) throws SetupException {
    section.allow(Stream.concat(NODE_KEYS.stream(), MINOR_KEYS.stream()).toList());
    DevicePath path =
        section
            .parsed("path", DeviceSections::path)
            .orElseThrow(() -> section.error("path", "this device has no path"));
    Section earlier = sections.put(path, section);
    if (earlier != null) {
      throw section.error("path", path + " is already described at " + earlier.origin("path"));
    }
    DeviceKind kind =
        section.parsed("kind", name -> Names.parse(DeviceKind.class, name)).orElse(DeviceKind.DISK);
    return new DeviceSpec(
        path,
        kind,
        section.matching("driver", NAME, NAME_IN_WORDS).orElse(DeviceSpec.nodeName(path)),
        section
            .matching("devid", DeviceSpec.DEVID, DeviceSpec.DEVID_IN_WORDS)
            .orElse(DeviceSpec.defaultDevid(path)),
        section.flag("self_identifying"),
        minors(section, path, kind),
        section.parsedList("paths", DeviceSections::path).stream().distinct().toList(),
        code(section));
  }

  Optional<DriverSpec> code(Section section) throws SetupException {
    Optional<String> className = section.string("class");
    if (className.isEmpty()) {
      for (String key : List.of("jar", "properties")) {
        if (section.has(key)) {
          throw section.error(key, key + " is for a driver, so the device needs a class");
        }
      }
      return Optional.empty();
    }
    Optional<Section> properties = section.section("properties");
    return Optional.of(
        new DriverSpec(
            className.get(),
            section.parsed("jar", this::file),
            properties.isPresent() ? properties.get().asTexts() : Map.of(),
            section.origin("class")));
  }

  static DevicePath path(String text) throws ErrnoException {
    DevicePath path = DevicePath.parse(text);
    if (path.isRoot()) {
      throw new ErrnoException(EINVAL, "the root node cannot be described");
    }
    requireShallow(path.names());
    for (String name : path.names()) {
      requireName(name);
      if (NODE_FILES.contains(name)) {
        throw new ErrnoException(
            EINVAL, "'" + name + "' is a file of every node, so no node can have that name");
      }
    }
    return path;
  }

  private static void requireShallow(List<String> names) throws ErrnoException {
    if (names.size() > MOST_LEVELS) {
      throw new ErrnoException(
          EINVAL, "it has " + names.size() + " levels, and " + MOST_LEVELS + " is the most");
    }
  }

  private static void requireName(String name) throws ErrnoException {
    if (!NAME.matcher(name).matches()) {
      throw new ErrnoException(EINVAL, "the name '" + name + "' must be " + NAME_IN_WORDS);
    }
  }

  private void requireNexusAbove(DevicePath path) throws SetupException {
    for (DevicePath above = path.parent(); !above.isRoot(); above = above.parent()) {
      DeviceSpec parent = devices.get(above);
      if (parent != null && parent.kind() != DeviceKind.NEXUS) {
        throw requireNonNull(sections.get(above))
            .error("path", above + " has " + path + " below it, so it needs kind = \"nexus\"");
      }
    }
  }

  /** One minor described in the device's own table, or several in tables of their own. */
  private List<MinorSpec> minors(Section device, DevicePath path, DeviceKind kind)
      throws SetupException {
    Optional<String> minorKey = MINOR_KEYS.stream().filter(device::has).findFirst();
    if (!device.has("minor") || device.value("minor") instanceof String) {
      Optional<String> name = device.matching("minor", NAME, NAME_IN_WORDS);
      if (kind == DeviceKind.NEXUS && name.isEmpty() && minorKey.isEmpty()) {
        return List.of();
      }
      return List.of(minor(device, device, new MinorPath(path, name.orElse("a"))));
    }
    List<Section> tables = device.sections("device.minor");
    if (minorKey.isPresent()) {
      throw device.error(
          minorKey.get(),
          minorKey.get() + " belongs in one of this device's [[device.minor]] tables");
    }
    Map<String, MinorSpec> minors = new LinkedHashMap<>();
    for (Section table : tables) {
      table.allow(Stream.concat(Stream.of("name"), MINOR_KEYS.stream()).toList());
      String name =
          table
              .matching("name", NAME, NAME_IN_WORDS)
              .orElseThrow(() -> table.error("name", "this minor has no name"));
      if (minors.put(name, minor(device, table, new MinorPath(path, name))) != null) {
        throw table.error("name", path + " has two minors named '" + name + "'");
      }
    }
    return List.copyOf(minors.values());
  }

  private MinorSpec minor(Section device, Section section, MinorPath path) throws SetupException {
    if (device.has("class") && (section.has("backing") || section.has("size"))) {
      throw section.error(
          section.has("size") ? "size" : "backing",
          "a driver serves this minor, so it has neither backing nor size");
    }
    if (section.has("backing") && section.has("size")) {
      throw section.error(
          "size", "give backing or size, not both: a backing file has its own size");
    }
    Optional<BackingSpec> file =
        section.parsed("backing", this::file).map(BackingSpec.HostFile::new);
    long size = section.size("size", 1, LARGEST_SIZE, DEFAULT_SIZE);
    return new MinorSpec(
        path,
        section.parsed("link", link -> link(link, section.origin("link"))),
        device.has("class")
            ? new BackingSpec.Driven()
            : file.orElse(new BackingSpec.Image(path, size)),
        Integer.parseInt(section.matching("mode", MODE, "octal, as in \"0660\"").orElse("0600"), 8),
        Accounts.USERS.id(section, "owner"),
        Accounts.GROUPS.id(section, "group"),
        section.matching("mount", MOUNT_POINT, "an absolute path, as in \"/export\""),
        section.parsed("volume", this::folderOfVolume),
        section.origin(section.has("volume") ? "volume" : "backing"));
  }

  private String folderOfVolume(String text) throws ErrnoException {
    if (text.isEmpty()) {
      throw new ErrnoException(EINVAL, "it must be a folder, as in \"data\"");
    }
    return file(text).toAbsolutePath().toString();
  }

  private Path file(String text) throws ErrnoException {
    try {
      return folder.resolve(text);
    } catch (InvalidPathException e) {
      throw new ErrnoException(
          EINVAL,
          "'"
              + text
              + "' is not a usable file name: "
              + (text.indexOf('\0') >= 0
                  ? "it holds a NUL"
                  : "the locale cannot spell it; set LC_ALL=C.UTF-8"));
    }
  }

  private String link(String link, String origin) throws ErrnoException {
    if (link.startsWith("/")) {
      throw new ErrnoException(
          EINVAL, "'" + link + "' must be relative to dev/, as in \"dsk/c1t1d0s0\"");
    }
    List<String> names = List.of(link.split("/", -1));
    requireShallow(names);
    var prefix = new StringJoiner("/");
    for (String name : names) {
      requireName(name);
      requireNoClash(link, prefix.add(name).toString());
    }
    String below = linkOrigins.ceilingKey(link + "/");
    if (below != null && below.startsWith(link + "/")) {
      requireNoClash(link, below);
    }
    linkOrigins.put(link, origin);
    return link;
  }

  private void requireNoClash(String link, String other) throws ErrnoException {
    String origin = linkOrigins.get(other);
    if (origin != null) {
      throw new ErrnoException(
          EINVAL, "'" + link + "' clashes with the link '" + other + "' at " + origin);
    }
  }
}
