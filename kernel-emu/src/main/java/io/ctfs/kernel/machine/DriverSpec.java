package io.ctfs.kernel.machine;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The Java code that drives a node, or that is a client of RCM.
 *
 * @param className a class, or {@code mirror} for the one that comes with ctfs
 * @param origin the file and line that it came from, for messages
 */
public record DriverSpec(
    String className, Optional<Path> jar, Map<String, List<String>> properties, String origin) {}
