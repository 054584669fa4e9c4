package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContractStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Real PID namespaces, from the shell. {@code zones.c} does the same from C. */
@Timeout(120)
class ZonesIT {
  /** {@code spawn} leaves its child in {@code $!}, and the contract's status in variables. */
  private static final String WORDS =
      """
      set -eu
      C=$CTFS_MOUNT/contract
      load() { while IFS== read -r key value; do printf -v "$key" %s "$value"; done <"$1"; }
      spawn() {
          exec 3<>"$C/process/template"
          printf 'params noorphan\\nactivate\\n' >&3
          "$@" 3>&- &
          echo clear >&3
          exec 3>&-
          load "$C/process/latest"
      }
      same() { [[ $1 == "$2" ]] || { echo "line ${BASH_LINENO[0]}: '$1' should be '$2'"; exit 1; }; }
      """;

  @BeforeEach
  void requireRoot() {
    Host.requireProcessContracts();
    Host.requireRoot("PID namespaces");
  }

  private static String script(Mount mount, String name, String text) {
    String file = mount.file(name, "#!/bin/bash\n" + WORDS + text);
    assertThat(Path.of(file).toFile().setExecutable(true)).isTrue();
    return file;
  }

  @Test
  void aContainerSeesItsOwnContractsByItsOwnPids() {
    try (Mount mount = new Mount().start()) {
      script(
          mount,
          "inside",
          """
          for name in process/$1 process/$1/status all/$1; do
              if stat "$C/$name" 2>/dev/null || cat "$C/$name" 2>/dev/null; then exit 1; fi
          done
          spawn sleep 100
          same "$holder $members" "1 $!"
          same "$(ls "$C/all" | xargs)" "1 $id"
          own=$id zone=$zoneid
          load "$CTFS_MOUNT/proc/$!"
          same "$pid $ctid" "$! $own"
          load "$C/process/1/status"
          same "$holder $members" "1 1"
          load "$CTFS_MOUNT/ctfs/status"
          same "$pid" 0
          if [[ ${2-} ]]; then
              same "$(ctstat -i "$own" | awk 'NR == 2 { print $2, $5 }')" "$zone 1"
              ctrun -o noorphan -l child bash -c 'sleep 100 & echo $!' >"${0%/*}/leftover"
              [[ ! -s /proc/$(<"${0%/*}/leftover")/cmdline ]]
          fi
          echo "zone $zone"
          """);
      String outside =
          script(
              mount,
              "outside",
              """
              spawn sleep 100
              cat "$C/all/$id/status" >/dev/null
              unshare --pid --fork --kill-child --mount-proc "${0%/*}/inside" "$id" commands
              # Linux is likely to give this one the inode number of the last.
              unshare --pid --fork --kill-child --mount-proc "${0%/*}/inside" "$id"
              """);

      assertThat(mount.ok(outside).lines()).containsExactly("zone 1", "zone 2");
    }
  }

  @Test
  void underPtraceAZoneIsToldThePidOfEveryChildHoweverShortItsLife() {
    try (Mount mount = new Mount("ptrace").start()) {
      String member =
          script(
              mount,
              "member",
              "exec >\"$0.pids\"; echo $$; for _ in {1..999}; do : & echo $!; wait; done");
      String inside =
          script(
              mount,
              "inside",
              """
              exec 4<"$C/process/pbundle" 3<>"$C/process/template"
              printf 'informative fork\\nactivate\\n' >&3
              "$1" 3>&- 4<&- &
              echo clear >&3
              wait
              while read -r event <&4 && [[ $event != *type=empty* ]]; do
                  event=${event#* pid=}
                  echo "${event%% *}"
              done | diff - "$1.pids"
              wc -l <"$1.pids"
              """);

      assertThat(mount.ok("/usr/bin/unshare", "--pid", "--kill-child", inside, member))
          .isEqualTo("1000");
    }
  }

  @Test
  void underPtraceASignalFromAnotherProcessOfTheZoneHasItsSender() {
    try (Mount mount = new Mount("ptrace").start()) {
      String inside =
          script(
              mount,
              "inside",
              """
              exec 4<"$C/process/pbundle"
              spawn sleep 100
              victim=$!
              { kill "$victim"; exec sleep 100; } &
              read -r event <&4
              same "${event#* pid=}" "$victim signal=15 sender=$! senderct=1"
              """);

      assertThat(mount.ok("/usr/bin/unshare", "--pid", "--kill-child", inside)).isEmpty();
    }
  }

  @Test
  void nestedZonesAreEnteredFromOutsideAndOutliveTheDaemon() throws IOException, ContractException {
    try (Mount mount = new Mount().start()) {
      String inner = script(mount, "inner", "spawn sleep 100; echo \"made $id\"; wait");
      String look =
          script(mount, "look", "load \"$C/all/$1/status\"; echo \"$zoneid $holder $members\"");
      try (Child container =
          mount.launch(
              "/usr/bin/unshare",
              "--pid",
              "--kill-child",
              "unshare",
              "--pid",
              "--kill-child",
              inner)) {
        container.awaitOutput("made ");
        String id = container.output().strip().substring("made ".length());
        ProcessContractStatus status =
            Ctfs.connect(mount.point).processContracts().status(Integer.parseInt(id));
        String innerInit = Integer.toString(status.common().holder());
        String outerInit =
            Long.toString(
                ProcessHandle.of(status.common().holder())
                    .flatMap(ProcessHandle::parent)
                    .orElseThrow()
                    .pid());

        assertThat(status.common().zoneId()).isEqualTo(2);
        assertThat(Files.readString(Path.of("/proc/" + status.members().get(0) + "/status")))
            .contains("NSpid:\t" + status.members().get(0) + "\t3\t2\n");
        for (int run = 0; run < 2; run++) {
          if (run > 0) {
            mount.crash();
            mount.start();
          }
          assertThat(enter(mount, innerInit, look, id)).isEqualTo("2 1 2");
          assertThat(enter(mount, outerInit, look, id)).isEqualTo("2 2 3");
        }
        assertThat(mount.run("/usr/bin/unshare", "--pid", "--fork", look, id).output())
            .contains("No such file or directory");
      }
    }
  }

  private static String enter(Mount mount, String resident, String script, String id) {
    return mount.ok("/usr/bin/nsenter", "--pid", "--target", resident, script, id).strip();
  }
}
