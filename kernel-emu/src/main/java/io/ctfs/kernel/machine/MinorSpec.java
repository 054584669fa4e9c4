package io.ctfs.kernel.machine;

import java.io.File;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * A minor, as the machine file describes it.
 *
 * @param link its name under {@code dev/}
 * @param owner the mounting user if empty
 * @param group the mounting user's group if empty
 * @param mountPoint where an emulated file system on it is mounted
 * @param volume the absolute path at which its volume is mounted
 * @param origin the file and line that it came from, for messages
 */
public record MinorSpec(
    MinorPath path,
    Optional<String> link,
    BackingSpec backing,
    int mode,
    OptionalInt owner,
    OptionalInt group,
    Optional<String> mountPoint,
    Optional<String> volume,
    String origin) {
  MinorSpec withVolume(@Nullable Path folder) {
    return new MinorSpec(
        path,
        link,
        backing,
        mode,
        owner,
        group,
        mountPoint,
        Optional.ofNullable(folder).map(point -> point.toString().replace(File.separatorChar, '/')),
        origin);
  }
}
