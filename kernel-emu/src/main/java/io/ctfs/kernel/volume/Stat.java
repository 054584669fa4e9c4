package io.ctfs.kernel.volume;

import io.ctfs.kernel.base.Ownership;
import java.time.Instant;

/**
 * An inode's attributes at one moment.
 *
 * @param room the bytes that it takes on the disk
 */
public record Stat(
    Inode inode,
    Ownership ownership,
    int links,
    long size,
    long room,
    Instant accessed,
    Instant modified,
    Instant changed) {}
