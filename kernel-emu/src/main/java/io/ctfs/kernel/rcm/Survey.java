package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Who guards what, as found at one moment. It can be read once it is {@link #ready}. */
final class Survey {
  private final DeviceTree tree;
  private final Map<String, List<Client.Interest>> interests = new HashMap<>();
  private Completion ready = Completion.succeeded();

  Survey(DeviceTree tree) {
    this.tree = tree;
  }

  static String resourceOf(Minor minor) {
    return "/devices" + minor.path();
  }

  /** Adds what takes a worker to find out. */
  void addLater(Scheduler scheduler, Supplier<List<Client.Interest>> slow) {
    ready = scheduler.offload(() -> slow.get().forEach(this::add));
  }

  void add(Client.Interest interest) {
    List<Client.Interest> others =
        interests.computeIfAbsent(canonical(interest.resource()), key -> new ArrayList<>());
    if (!others.contains(interest)) {
      others.add(interest);
    }
  }

  /** The tree's names never change, so they can be looked up without the lock. */
  private String canonical(String resource) {
    return tree.findByName(resource).map(Survey::resourceOf).orElse(resource);
  }

  Completion ready() {
    return ready;
  }

  List<Client.Interest> on(String resource) {
    return interests.getOrDefault(canonical(resource), List.of());
  }

  List<Client.Interest> on(Minor minor) {
    return interests.getOrDefault(resourceOf(minor), List.of());
  }
}
