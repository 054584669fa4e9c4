package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/** A copy of a release's used machine, mounted by this build as if Linux had never restarted. */
final class UsedMachine implements AutoCloseable {
  /** The pids in a ledger or a status. A holder that is a regent is a contract, and no pid. */
  private static final Pattern PID =
      Pattern.compile("(?<=state=owned holder=)[1-9]\\d*|(?<= members=[\\d,]{0,80})\\d+");

  private final Mount mount = new Mount();

  /** A live process of ours for each recorded pid, so that no stranger is taken for a member. */
  private final Map<String, Child> standIns = new HashMap<>();

  /** Mounts the copy, and lists all that it has kept. */
  List<String> contents(Release release) throws IOException {
    Child.ok("cp", "-R", release.usedMachine() + "/.", mount.folder.toString());
    Child.ok("chmod", "-R", "go=", mount.folder.toString());
    moveToThisBoot();
    List<String> contracts =
        values(state("process_contracts"), "ctid").stream().distinct().toList();
    List<String> retired = values(state("retire_store"), "path");
    long firstFreeId = Long.parseLong(values(state("contract_ids"), "next").get(0));
    mount.start(
        "--config", mount.folder.resolve("machine.toml").toString(),
        "--io-retire-conf", mount.folder.resolve("io-retire.conf").toString());
    // The mirror copies to its stale side meanwhile.
    Child.until(() -> mount.status("/pseudo/mirror@0").contains("state=online"));

    List<String> lines = new ArrayList<>(MountListing.devices(mount));
    lines.replaceAll(line -> line.replace("volume=" + mount.folder + "/", "volume="));
    for (String file : List.of("fm/faulty", "fm/errlog", "fm/fltlog")) {
      lines.addAll(MountListing.records(mount, file));
    }
    for (String id : contracts) {
      lines.addAll(processContract("contract/process/" + id));
    }
    lines.addAll(dataOfAllMinors(retired));
    assertThat(newContractId()).as("the id of a new contract").isGreaterThanOrEqualTo(firstFreeId);
    return lines;
  }

  private void moveToThisBoot() throws IOException {
    String boot = Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    Files.writeString(
        mount.state.resolve("boot"), state("boot").replaceFirst("id=.*", "id=" + boot));
    String ledger = PID.matcher(state("process_contracts")).replaceAll(this::standInFor);
    String ticks = Files.readString(Path.of("/proc/uptime")).replaceAll("(?s)\\.| .*", "");
    Files.writeString(
        mount.state.resolve("process_contracts"), ledger.replaceAll("seen=\\d+", "seen=" + ticks));
  }

  private String standInFor(MatchResult pid) {
    return Long.toString(
        standIns.computeIfAbsent(pid.group(), recorded -> Child.start("sleep", "600")).pid());
  }

  private String recordedFor(MatchResult pid) {
    return standIns.keySet().stream()
        .filter(recorded -> standIns.get(recorded).pid() == Long.parseLong(pid.group()))
        .findFirst()
        .orElse("stranger");
  }

  private List<String> processContract(String folder) throws IOException {
    String status = String.join(" ", Files.readAllLines(mount.point.resolve(folder + "/status")));
    List<String> lines = new ArrayList<>();
    lines.add(folder + "/status " + PID.matcher(status).replaceAll(this::recordedFor));
    try (var events = new RandomAccessFile(mount.path(folder + "/events"), "rw")) {
      events.write("reset".getBytes(UTF_8));
      for (int left = Integer.parseInt(values(status, "nevents").get(0)); left > 0; left--) {
        lines.add(folder + "/events " + events.readLine());
      }
    }
    return lines;
  }

  /** Brings the retired devices back, as their data must have been kept too. */
  private List<String> dataOfAllMinors(List<String> retired) throws IOException {
    for (String path : retired) {
      assertThat(mount.change(path, "unretire")).isEqualTo(new Child.Result(0, ""));
    }
    List<String> lines = new ArrayList<>();
    for (String minor : Files.readAllLines(mount.point.resolve("ctfs/minors"))) {
      List<String> volume = values(minor, "volume");
      if (!volume.isEmpty()) {
        lines.addAll(filesOf(volume.get(0)));
        continue;
      }
      String name = "devices" + values(minor, "path").get(0) + ":" + values(minor, "name").get(0);
      byte[] data = Files.readAllBytes(mount.point.resolve(name));
      var sum = new CRC32();
      sum.update(data);
      lines.add(
          "%s %s starts=%s crc32=%s"
              .formatted(
                  name,
                  Child.ok("stat", "-c", "mode=%a owner=%u group=%g", mount.path(name)),
                  new String(data, UTF_8).replaceFirst("(?s)[^\\w-].*", ""),
                  HexFormat.of().toHexDigits((int) sum.getValue())));
    }
    return lines;
  }

  /** Each name, with its attributes and the sum of its data. */
  private static List<String> filesOf(String volume) {
    String list =
"""
cd "$0"; find . -printf 'volume:%p type=%y mode=%m owner=%U group=%G links=%n size=%s blocks=%b mtime=%T@ to=%l\\n'
find . -type f -exec sh -c 'echo "volume:$0 crc=$(cksum <"$0")"' {} ';'
""";
    return Child.ok("sh", "-ec", list, volume).lines().sorted().toList();
  }

  private long newContractId() throws IOException {
    try (var template = new RandomAccessFile(mount.path("contract/device/template"), "rw")) {
      template.write(("minor " + Mount.DISK + ":a\ncreate\n").getBytes(UTF_8));
    }
    String latest = Files.readString(mount.point.resolve("contract/device/latest"));
    return Long.parseLong(values(latest, "id").get(0));
  }

  private String state(String file) throws IOException {
    return Files.readString(mount.state.resolve(file));
  }

  private static List<String> values(String records, String key) {
    return Pattern.compile("(?<!\\S)" + key + "=(\\S*)")
        .matcher(records)
        .results()
        .map(pair -> pair.group(1))
        .toList();
  }

  @Override
  public void close() {
    try {
      mount.close();
    } finally {
      standIns.values().forEach(Child::close);
    }
  }
}
