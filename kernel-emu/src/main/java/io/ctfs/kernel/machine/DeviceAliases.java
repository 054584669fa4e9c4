package io.ctfs.kernel.machine;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The ways in which people name a node: by its path, a minor, a link, an FMRI or an attachment
 * point, with or without the mount's prefix, or by a path on its volume. The command files and the
 * commands both go by this.
 */
public final class DeviceAliases {
  private static final Pattern FMRI = Pattern.compile("dev:///(?::[^/]*+)?/+(.*)");
  private static final Pattern DISK_LINK =
      Pattern.compile("dsk/((c[0-9]+)(?:t\\w+)?d[0-9]+)(?:[sp][0-9]+)?");
  private static final String USUAL_MOUNT_POINT = "/system";

  /**
   * A disk's name without its slice, such as {@code c1t1d0}, and its controller's, such as {@code
   * c1}.
   */
  public record DiskName(String disk, String controller) {
    /** The name in the first of a node's links that has one. */
    public static Optional<DiskName> in(List<String> links) {
      return links.stream()
          .map(DISK_LINK::matcher)
          .filter(Matcher::matches)
          .map(name -> new DiskName(name.group(1), name.group(2)))
          .findFirst();
    }
  }

  private final List<String> mountPoints;
  private final Set<String> nodes = new HashSet<>();
  private final Map<String, String> nodesByLink = new HashMap<>();

  private final Map<String, String> minorsByVolume = new HashMap<>();

  public DeviceAliases(List<String> mountPoints) {
    this.mountPoints = Stream.concat(mountPoints.stream(), Stream.of(USUAL_MOUNT_POINT)).toList();
  }

  /**
   * Adds a node, with the links of its minors. Where two nodes share a name, the first keeps it.
   */
  public void add(String path, List<String> links) {
    nodes.add(path);
    Stream.concat(links.stream(), DiskName.in(links).stream().map(name -> "dsk/" + name.disk()))
        .forEach(
            link -> {
              nodesByLink.putIfAbsent(link, path);
              nodesByLink.putIfAbsent(link.replaceFirst("^dsk/", ""), path);
            });
  }

  /** Adds the volume that is mounted at an absolute path, with the path of its minor. */
  public void addVolume(String mountPoint, String minor) {
    minorsByVolume.put(mountPoint, minor);
  }

  /** The path of the minor on whose volume an absolute path lies. */
  public Optional<String> minorUnder(String typed) {
    return minorsByVolume.entrySet().stream()
        .filter(volume -> (typed + "/").startsWith(volume.getKey() + "/"))
        .map(Map.Entry::getValue)
        .findFirst();
  }

  /** The physical path of the node that is meant, if the machine has it. */
  public Optional<String> find(String typed) {
    return Stream.of(typed, physical(typed))
        .filter(nodes::contains)
        .findFirst()
        .or(() -> Optional.ofNullable(nodesByLink.get(link(typed))))
        .or(() -> minorUnder(typed).map(this::physical));
  }

  /** What would be its physical path, whether or not there is such a node. */
  public String physical(String typed) {
    String path = fromRoot(typed);
    int minor = path.indexOf(':', path.lastIndexOf('/'));
    return minor >= 0 ? path.substring(0, minor) : path.replaceFirst("(?<=.)/$", "");
  }

  /** The path of the minor that it spells out, whether or not there is one. */
  public Optional<String> physicalMinor(String typed) {
    return minorUnder(typed).or(() -> speltMinor(typed));
  }

  private Optional<String> speltMinor(String typed) {
    return Optional.of(fromRoot(typed))
        .filter(path -> !typed.contains("::") && path.indexOf(':', path.lastIndexOf('/')) >= 0)
        .filter(
            path -> isAbsolute(typed) ? !path.startsWith("/dev/") : typed.startsWith("devices/"));
  }

  /** Whether it stands for this very link, and not only for the link's node. */
  public boolean namesLink(String typed, String link) {
    return link.equals(link(typed)) || link.equals("dsk/" + link(typed));
  }

  private String fromRoot(String typed) {
    Matcher fmri = FMRI.matcher(typed);
    return ("/" + (fmri.matches() ? fmri.group(1) : withoutMountPoint(typed)))
        .replaceAll("/+", "/")
        .replaceFirst("^/devices/", "/");
  }

  /** Whether it spells out a path from the root, and so can name a node that is absent. */
  public static boolean isAbsolute(String typed) {
    return typed.startsWith("/") || FMRI.matcher(typed).matches();
  }

  private String link(String typed) {
    return withoutMountPoint(typed)
        .replaceFirst("^c[0-9]+::", "")
        .replaceFirst("^/*(dev/)?", "")
        .replaceFirst("^rdsk/", "dsk/");
  }

  private String withoutMountPoint(String name) {
    return mountPoints.stream()
        .filter(point -> name.startsWith(point + "/"))
        .findFirst()
        .map(point -> name.substring(point.length()))
        .orElse(name);
  }
}
