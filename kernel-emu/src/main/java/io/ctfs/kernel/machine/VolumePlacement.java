package io.ctfs.kernel.machine;

import static java.util.Comparator.comparing;

import io.ctfs.kernel.base.SetupException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Adds the volumes of {@code --volume} to a machine, and checks them with those of its file. */
public final class VolumePlacement {
  private final Machine machine;
  private final DeviceAliases aliases = new DeviceAliases(List.of());
  private final Map<MinorPath, Path> folders = new LinkedHashMap<>();

  private VolumePlacement(Machine machine) {
    this.machine = machine;
    for (DeviceSpec device : machine.devices()) {
      aliases.add(
          device.path().text(),
          device.minors().stream().flatMap(minor -> minor.link().stream()).toList());
    }
  }

  /**
   * Returns the machine with all its volumes.
   *
   * @param options each is {@code [DEVICE=]DIR}
   * @param canonical gives the one absolute name of a folder
   */
  public static Machine place(Machine machine, List<String> options, UnaryOperator<Path> canonical)
      throws SetupException {
    var placement = new VolumePlacement(machine);
    for (MinorSpec minor : machine.minors()) {
      if (minor.volume().isPresent()) {
        placement.add(minor.origin(), minor, canonical.apply(Path.of(minor.volume().get())));
      }
    }
    // Those that name their disk go first, so that no default takes it.
    for (String option :
        options.stream().sorted(comparing(VolumePlacement::namesNoDisk)).toList()) {
      String origin = "--volume " + option;
      int split = placement.endOfDevice(option);
      MinorSpec minor =
          split > 0 ? placement.named(origin, option.substring(0, split)) : placement.free(origin);
      placement.add(origin, minor, canonical.apply(folder(origin, option.substring(split + 1))));
    }
    return placement.result();
  }

  private static boolean namesNoDisk(String option) {
    return option.indexOf('=') <= 0;
  }

  /** An FMRI can have an equals sign of its own, and so can a folder. */
  private int endOfDevice(String option) {
    int first = option.indexOf('=');
    for (int at = first; at > 0; at = option.indexOf('=', at + 1)) {
      if (aliases.find(option.substring(0, at)).isPresent()) {
        return at;
      }
    }
    return first;
  }

  private static Path folder(String origin, String text) throws SetupException {
    if (text.isEmpty()) {
      throw new SetupException(origin + ": the folder is missing, as in --volume c1t1d0=data");
    }
    try {
      return Path.of(text);
    } catch (InvalidPathException e) {
      throw new SetupException(
          origin + ": the locale cannot spell this folder; set LC_ALL=C.UTF-8");
    }
  }

  private MinorSpec named(String origin, String name) throws SetupException {
    if (aliases.find(name).isEmpty()) {
      throw new SetupException(
          "%s: there is no device '%s'; before a folder with '=' in its name, put one more"
              .formatted(origin, name));
    }
    List<MinorSpec> meant = minorsMeantBy(name);
    if (meant.size() != 1) {
      throw new SetupException(
          origin
              + ": "
              + name
              + (meant.isEmpty()
                  ? " has no minor"
                  : meant.stream()
                      .map(minor -> minor.path().toString())
                      .collect(Collectors.joining(" or ", " has several minors; give ", ""))));
    }
    return meant.get(0);
  }

  private List<MinorSpec> minorsMeantBy(String name) {
    Optional<String> node = aliases.find(name);
    List<MinorSpec> all =
        machine.minors().stream()
            .filter(minor -> node.equals(Optional.of(minor.path().node().text())))
            .toList();
    Optional<String> spelt = aliases.physicalMinor(name);
    List<MinorSpec> exact =
        all.stream()
            .filter(
                minor ->
                    spelt.equals(Optional.of(minor.path().toString()))
                        || minor.link().filter(link -> aliases.namesLink(name, link)).isPresent())
            .toList();
    return exact.isEmpty() && spelt.isEmpty() ? all : exact;
  }

  /** The largest minor of the disks that nothing uses, and the first of equals. */
  private MinorSpec free(String origin) throws SetupException {
    Map<MinorPath, String> drivers = minorsUnderDrivers();
    return machine.devices().stream()
        .filter(device -> device.kind() == DeviceKind.DISK)
        .map(DeviceSpec::minors)
        .filter(minors -> minors.stream().allMatch(minor -> use(minor, drivers).isEmpty()))
        .flatMap(List::stream)
        .max(comparing(minor -> ((BackingSpec.Image) minor.backing()).size()))
        .orElseThrow(
            () ->
                new SetupException(
                    origin + ": the machine has no disk that is free; add one with --config"));
  }

  /** What a driver opens is up to its code, but the machine file names it among the properties. */
  private Map<MinorPath, String> minorsUnderDrivers() {
    Map<MinorPath, String> users = new HashMap<>();
    for (DeviceSpec device : machine.devices()) {
      device.code().stream()
          .flatMap(code -> code.properties().values().stream())
          .flatMap(List::stream)
          .flatMap(word -> minorsMeantBy(word).stream())
          .forEach(minor -> users.put(minor.path(), device.path().text()));
    }
    return users;
  }

  /** Why a minor cannot take a volume, if it cannot. */
  private Optional<String> use(MinorSpec minor, Map<MinorPath, String> drivers) {
    if (minor.backing() instanceof BackingSpec.Driven) {
      return Optional.of("a driver serves it");
    } else if (minor.backing() instanceof BackingSpec.HostFile) {
      return Optional.of("it has a backing");
    }
    return minor
        .mountPoint()
        .map(point -> "it has the file system " + point)
        .or(
            () ->
                Optional.ofNullable(folders.get(minor.path()))
                    .map("it has the volume %s"::formatted))
        .or(() -> Optional.ofNullable(drivers.get(minor.path())).map("%s uses it"::formatted));
  }

  private void add(String origin, MinorSpec minor, Path folder) throws SetupException {
    Optional<String> use = use(minor, minorsUnderDrivers());
    if (use.isPresent()) {
      throw new SetupException(
          origin + ": " + minor.path() + " cannot have a volume, because " + use.get());
    }
    if (folder.getParent() == null) {
      throw new SetupException(origin + ": a volume cannot be mounted at " + folder);
    }
    for (Path other : folders.values()) {
      if (other.startsWith(folder) || folder.startsWith(other)) {
        throw new SetupException(
            origin + ": each volume needs a folder apart, and there is one at " + other);
      }
    }
    folders.put(minor.path(), folder);
  }

  private Machine result() {
    List<DeviceSpec> devices =
        machine.devices().stream()
            .map(device -> device.withMinors(minor -> minor.withVolume(folders.get(minor.path()))))
            .toList();
    return new Machine(devices, machine.grants(), machine.limits(), machine.rcmClients());
  }
}
