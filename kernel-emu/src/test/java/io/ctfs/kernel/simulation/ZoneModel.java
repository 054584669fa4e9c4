package io.ctfs.kernel.simulation;

import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.host.SimulatedHost.Simulated;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/**
 * The zones of one life of Linux, and where each process and contract is, be it dead or alive.
 * There are two zones below zone 0, and one below the first of those. Their inits never exit.
 */
final class ZoneModel {
  final List<Simulated> inits;
  private final Map<Integer, Simulated> processes = new HashMap<>();
  private final Map<Integer, Integer> creators = new HashMap<>();

  ZoneModel(SimulatedHost host) {
    Simulated top = host.spawn("init", 0);
    Simulated first = top.forkZone(top.pid(), "init");
    inits =
        List.of(top, first, first.forkZone(first.pid(), "init"), top.forkZone(top.pid(), "init"));
    inits.forEach(this::born);
  }

  void born(Simulated process) {
    processes.put(process.pid(), process);
  }

  void made(int contract, int creator) {
    creators.putIfAbsent(contract, creator);
  }

  /** The inits of the zones in which this process can have a child. */
  List<Simulated> zonesUnder(int pid) {
    return inits.stream().filter(init -> pidFor(pid, init.pid()).isPresent()).toList();
  }

  /** The pid of a process in a reader's zone, if it has one. */
  OptionalInt pidFor(int reader, int pid) {
    List<Integer> around = processes.get(reader).inits();
    if (around.isEmpty()) {
      return OptionalInt.of(pid);
    }
    Simulated process = processes.get(pid);
    return process != null && process.inits().containsAll(around)
        ? OptionalInt.of(process.innerPids().get(around.size() - 1))
        : OptionalInt.empty();
  }

  /** It is not known of a device contract that has died within the step that wrote it. */
  boolean knowsCreatorOf(int contract) {
    return creators.containsKey(contract);
  }

  /** Whether the contract was made in the reader's zone, or below it. */
  boolean isMadeUnder(int reader, int contract) {
    return pidFor(reader, creators.getOrDefault(contract, 0)).isPresent();
  }

  boolean isMadeInZoneOf(int pid, int contract) {
    return processes.get(pid).inits().equals(processes.get(creators.get(contract)).inits());
  }
}
