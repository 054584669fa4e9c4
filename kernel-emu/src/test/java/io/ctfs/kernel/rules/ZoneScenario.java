package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;

/** The words in which the tests of zones are written. Each zone numbers its processes from 1. */
abstract class ZoneScenario extends ProcessScenario {
  @Override
  protected Rig newRig(Setup setup) {
    return new KernelRig(setup).withSurvivors();
  }

  /** The init of a new zone below this process's. */
  static Task zoneUnder(Task parent) {
    return ((KernelTask) parent).forkZone();
  }

  Task newZone() {
    return zoneUnder(rig.spawn(Setup.ROOT));
  }

  /** A child of a process outside, in the zone of the resident. */
  static Task enter(Task parent, Task resident) {
    return ((KernelTask) parent).forkInto((KernelTask) resident);
  }

  static List<String> contractsSeenBy(Task task) {
    return task.list("contract/all");
  }

  /** The values of some keys of a record, joined by blanks. */
  static String read(Task reader, String path, String... keys) {
    var record = reader.record(path);
    return String.join(" ", List.of(keys).stream().map(record::get).toList());
  }

  /** The events that can be read now, each as its type and what follows its flags. */
  static List<String> events(Fd endpoint) {
    List<String> events = new ArrayList<>();
    while (true) {
      try {
        String line = endpoint.task().ioctl(endpoint.number(), "next nowait");
        events.add(line.strip().replaceFirst(".* type=(\\w+) flags=\\S+", "$1"));
      } catch (Refused e) {
        assertThat(e).hasMessage("EAGAIN");
        return events;
      }
    }
  }
}
