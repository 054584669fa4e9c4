package io.ctfs.kernel.host;

import io.ctfs.kernel.process.ZoneHost;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;

/** A zone of a {@link SimulatedHost}. It numbers its processes from 1. */
final class SimulatedZone {
  /**
   * A process's pid in one zone.
   *
   * @param entered whether it, or an ancestor, has come in from outside and is not the init
   */
  record Place(SimulatedZone zone, int pid, boolean entered) {}

  private final int init;

  /** Each process that it has had, by its pid in zone 0. */
  private final List<Integer> processes = new CopyOnWriteArrayList<>();

  SimulatedZone(int init) {
    this.init = init;
  }

  int init() {
    return init;
  }

  synchronized Place admit(int pid, List<Place> parent) {
    processes.add(pid);
    boolean descendsFromInit =
        parent.stream().anyMatch(place -> place.zone() == this && !place.entered());
    return new Place(this, processes.size(), pid != init && !descendsFromInit);
  }

  /**
   * Like Linux, it knows a zone that a process has entered only if it may wait.
   *
   * @param places those of each living process
   */
  record Host(IntFunction<Optional<List<Place>>> places) implements ZoneHost {
    @Override
    public Optional<List<Integer>> innerPids(int pid) {
      return places.apply(pid).map(all -> all.stream().map(Place::pid).toList());
    }

    @Override
    public List<Integer> inits(int pid, boolean mayWait) {
      return places.apply(pid).orElse(List.of()).stream()
          .map(place -> place.entered() && !mayWait ? 0 : place.zone().init)
          .toList();
    }

    @Override
    public OptionalInt find(int init, int innerPid) {
      return places.apply(init).stream()
          .map(all -> all.get(all.size() - 1).zone().processes)
          .filter(pids -> innerPid >= 1 && innerPid <= pids.size())
          .mapToInt(pids -> pids.get(innerPid - 1))
          .filter(pid -> places.apply(pid).isPresent())
          .findFirst();
    }
  }
}
