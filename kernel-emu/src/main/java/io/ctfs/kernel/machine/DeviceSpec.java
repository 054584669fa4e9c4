package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/**
 * A node, as the machine file describes it.
 *
 * @param driver the driver's name
 * @param selfIdentifying whether a stored retire fences it at start-up, and does not take it
 *     offline
 * @param paths for a multipath disk, the adapters through which it is reached
 * @param code its driver, if that serves its minors
 */
public record DeviceSpec(
    DevicePath path,
    DeviceKind kind,
    String driver,
    String devid,
    boolean selfIdentifying,
    List<MinorSpec> minors,
    List<DevicePath> paths,
    Optional<DriverSpec> code) {
  public static final Pattern DEVID = Pattern.compile("[A-Za-z0-9_@+,.-]{1,200}");
  public static final String DEVID_IN_WORDS = "up to 200 ASCII letters, digits and _@+,.-";

  public DeviceSpec {
    minors = List.copyOf(minors);
    paths = List.copyOf(paths);
  }

  DeviceSpec withMinors(UnaryOperator<MinorSpec> change) {
    return new DeviceSpec(
        path,
        kind,
        driver,
        devid,
        selfIdentifying,
        minors.stream().map(change).toList(),
        paths,
        code);
  }

  /** A parent or adapter that the machine file implies and does not describe. */
  public static DeviceSpec implied(DevicePath path) {
    return new DeviceSpec(
        path,
        DeviceKind.NEXUS,
        nodeName(path),
        defaultDevid(path),
        false,
        List.of(),
        List.of(),
        Optional.empty());
  }

  /** The part of a node's name before its unit address: {@code sd} for {@code sd@1,0}. */
  static String nodeName(DevicePath path) {
    int at = path.name().indexOf('@');
    return at < 0 ? path.name() : path.name().substring(0, at);
  }

  /** An identity that depends on the path alone, so that it is the same in every run. */
  static String defaultDevid(DevicePath path) {
    var hash = new CRC32();
    hash.update(path.text().getBytes(UTF_8));
    return "id1," + nodeName(path) + "@n" + HexFormat.of().toHexDigits((int) hash.getValue());
  }
}
