package io.ctfs.cli.demo;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.LogEntry;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** Gathers what the demo's parties say, and prints it in the order in which it happened. */
final class Transcript {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  private record Line(Instant time, String speaker, String text) {}

  private final Ctfs ctfs;
  private final PrintStream out;
  private final Instant start = Instant.now();
  private final List<Line> unprinted = new ArrayList<>();
  private int kernelLines;

  Transcript(Ctfs ctfs, PrintStream out) {
    this.ctfs = ctfs;
    this.out = out;
  }

  synchronized void add(String speaker, String text) {
    add(new Line(Instant.now(), speaker, text));
  }

  /** Takes a client's line, which starts with the time at which it was said. */
  synchronized void hear(String speaker, String line) {
    String[] parts = line.split(" ", 2);
    try {
      add(new Line(Instant.parse(parts[0]), speaker, parts[1]));
    } catch (DateTimeParseException fromItsJvm) {
      add(speaker, line);
    }
  }

  private void add(Line line) {
    unprinted.add(line);
    notifyAll();
  }

  /** Waits until a client has said something that starts like this, in the current act. */
  synchronized void await(String speaker, String start) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (unprinted.stream()
        .noneMatch(line -> line.speaker().equals(speaker) && line.text().startsWith(start))) {
      if (System.nanoTime() - deadline > 0) {
        print();
        throw new IOException("the demo's " + speaker + " did not play its part");
      }
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }

  /** Waits until the kernel has logged this. */
  void awaitKernel(String message) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (ctfs.log().stream().noneMatch(entry -> entry.message().equals(message))) {
      if (System.nanoTime() - deadline > 0) {
        print();
        throw new IOException("the demo waited in vain for: " + message);
      }
      Thread.sleep(LOOK_AGAIN.toMillis());
    }
  }

  /** Prints all that has been said and logged since the last time. */
  synchronized void print() throws ContractException {
    List<LogEntry> log = ctfs.log();
    log.stream()
        .skip(kernelLines)
        .forEach(entry -> unprinted.add(new Line(entry.time(), "kernel", entry.message())));
    kernelLines = log.size();
    unprinted.sort(Comparator.comparing(Line::time));
    for (Line line : unprinted) {
      out.printf(
          Locale.ROOT,
          "%5.2fs  %-8s  %s%n",
          Duration.between(start, line.time()).toMillis() / 1000.0,
          line.speaker(),
          shortened(line.text()));
    }
    unprinted.clear();
  }

  /** Calls each disk by one short name. */
  private static String shortened(String text) {
    return text.replaceAll("(?:/devices)?/pci@0/scsi@(.)/sd@(.),0(?::a)?", "c$1t$2d0s0")
        .replaceAll("/?dev/dsk/", "")
        .replace("driver mirror0 (/pseudo/mirror@0)", "the mirror")
        .replace("/pseudo/mirror@0", "the mirror");
  }
}
