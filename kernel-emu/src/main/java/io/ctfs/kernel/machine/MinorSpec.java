package io.ctfs.kernel.machine;

import java.util.Optional;
import java.util.OptionalInt;

/**
 * A minor, as the machine file describes it.
 *
 * @param link its name under {@code dev/}
 * @param owner the mounting user if empty
 * @param group the mounting user's group if empty
 * @param mountPoint where an emulated file system on it is mounted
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
    String origin) {}
