package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.joining;

import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.ScriptSpec.Reply;
import java.util.List;

/** A machine, and what happens to it. Nothing else decides how a run goes. */
record Plan(List<Device> devices, List<ScriptSpec> scripts, List<Step> steps) {
  static final int LENGTH = 500;

  static Plan of(long seed) {
    var dice = new Dice(seed);
    List<Device> devices = RandomMachine.of(dice);
    return new Plan(
        devices, RandomMachine.scripts(dice, devices), Step.random(dice, devices, LENGTH));
  }

  String machineFile() {
    return devices.stream().map(Device::toml).collect(joining())
        + "[[grant]]\nuser = %d\nprivileges = [\"sys_devices\"]\n".formatted(User.OPERATOR);
  }

  Plan withDevices(List<Device> others) {
    return new Plan(others, scripts, steps);
  }

  Plan withScripts(List<ScriptSpec> others) {
    return new Plan(devices, others, steps);
  }

  Plan withSteps(List<Step> others) {
    return new Plan(devices, scripts, others);
  }

  boolean hasHangingScript() {
    return scripts.stream().anyMatch(script -> script.replies().contains(Reply.HANG));
  }

  boolean has(Role role) {
    return devices.stream().anyMatch(device -> device.role() == role);
  }

  boolean is(String path, Role role) {
    return devices.stream().anyMatch(device -> device.role() == role && device.path().equals(path));
  }
}
