package io.ctfs.contract;

import java.time.Instant;

/** One line of the kernel's log. The message is for people, and its wording may change. */
public record LogEntry(Instant time, String message) {}
