package io.ctfs.fuse.process;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** Stands in where Linux lets the daemon follow no process. Only holders' exits are then seen. */
public record NoSource(String why) implements ProcessSource {
  @Override
  public String name() {
    return "none";
  }

  @Override
  public Optional<String> blindness() {
    return Optional.of(why);
  }

  @Override
  public void listen(boolean on) {}

  @Override
  public List<Report> read() {
    return List.of();
  }

  @Override
  public void awaitReports(Duration limit) {}

  @Override
  public OptionalInt creatorOf(int tid, long bornAt, Duration patience) {
    return OptionalInt.empty();
  }

  @Override
  public Optional<SignalOrigin> originOf(FatalSignal signal) {
    return Optional.empty();
  }

  @Override
  public Boundaries boundaries() {
    return Boundaries.NONE;
  }

  @Override
  public void close() {}
}
