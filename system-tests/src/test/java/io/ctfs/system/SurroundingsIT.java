package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The daemon does not depend on what it inherits, nor root's on fusermount. */
class SurroundingsIT {
  /** Runs the rest of its arguments where every fusermount refuses, as a confined one does. */
  private static final String REFUSING_FUSERMOUNT =
      """
      mkdir $0/tmp; mount -t tmpfs none $0/tmp
      printf '#!/bin/sh\\necho "fusermount3: mount failed: Permission denied" >&2; exit 1\\n' >$0/tmp/refuse
      chmod 4755 $0/tmp/refuse; mount --bind $0/tmp/refuse "$(readlink -f "$(command -v fusermount)")"
      """;

  private Mount mount;

  @BeforeEach
  void makeFolder() {
    mount = new Mount();
  }

  @AfterEach
  void cleanUp() {
    if (mount != null) {
      mount.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"--ignore-signal", "--block-signal", "--ignore-signal --block-signal"})
  void readersCanBeKilledAndSigtermStopsItWhateverSignalsItInherits(String options) {
    mount.startUnder(("env " + options).split(" ", -1));
    Path bundle = mount.point.resolve("contract/device/bundle");
    try (Child reader = Child.start("cat", bundle.toString())) {
      reader.awaitBlockedOn(bundle);
      reader.signal("KILL");
      assertThat(reader.finish().status()).isEqualTo(137);
    }
    mount.stop();
  }

  @Test
  void underNohupAHangUpIsStillIgnored() throws IOException {
    mount.startUnder("env", "--ignore-signal=HUP");
    assertThat(Files.readString(Path.of("/proc/" + mount.daemon().pid() + "/status")))
        .as("the lowest bit of the mask")
        .containsPattern("SigIgn:.*[13579bdf]\n");
  }

  @Test
  void aFullDiskIsEnospcInAnyLanguage() {
    Host.requireRoot("to mount a small disk");
    String script =
        """
        localedef -i de_DE -f UTF-8 $0/de_DE.UTF-8; mkdir -m 700 $0/state; mount -t tmpfs -o size=1M,mode=700 none $0/state
        german="env LOCPATH=$0 LC_ALL=de_DE.UTF-8"; $german cat /no/file || :
        $german "$@" --daemon; trap '"$1" unmount $0/system' EXIT
        dd if=/dev/zero of=$0/system/dev/dsk/c1t1d0s0 bs=1M count=4 || :""";
    assertThat(inPrivateMounts(script).output())
        .contains("nicht gefunden", "No space left on device");
  }

  private Child.Result inPrivateMounts(String script) {
    return Child.run(
        Stream.concat(
                Stream.of("unshare", "--mount", "sh", "-ec", script, mount.folder.toString()),
                Stream.of(mount.command()))
            .toArray(String[]::new));
  }

  @Test
  void rootMountsClearsAndUnmountsWithoutFusermount() {
    Host.requireRoot("to hide fusermount");
    String script =
        """
        "$@" --daemon; pid=$(sed -n 's/^pid=//p' $0/system/ctfs/status); kill -KILL $pid
        timeout 30 sh -c "while ls /proc/$pid/task/*/fd/* >/dev/null 2>&1; do sleep .01; done"
        "$@" --daemon; "$1" unmount $0/system; ! grep $0/system /proc/self/mountinfo""";
    Child.Result result = inPrivateMounts(REFUSING_FUSERMOUNT + script);
    assertThat(result.output()).contains("cleared the stale mount").doesNotContain("denied");
    assertThat(result.status()).isZero();
  }

  @Test
  void aUserWhomFusermountRefusesIsToldWhy() {
    Host.requireRoot("to act as another user");
    String script =
        """
        mknod -m 666 $0/tmp/fuse c 10 229; mount --bind $0/tmp/fuse /dev/fuse; cp -a "${1%/bin/*}" $0/tmp/dist
        mount -t tmpfs none /sys/module; mkdir -p /sys/module/apparmor/parameters $0/tmp/etc/apparmor.d
        echo Y >/sys/module/apparmor/parameters/enabled; : >$0/tmp/etc/apparmor.d/fusermount3
        mount -t overlay -o lowerdir=$0/tmp/etc:/etc none /etc; cd /
        setpriv --reuid 65534 --regid 65534 --clear-groups $0/tmp/dist/bin/ctfs mount $0/tmp/m --state-dir $0/tmp/s""";
    Child.Result result = inPrivateMounts(REFUSING_FUSERMOUNT + script);
    assertThat(result.output())
        .startsWith("ctfs: FUSE would not mount")
        .contains("mount failed: Permission denied", "AppArmor", "/etc/apparmor.d/fusermount3");
    assertThat(result.status()).isEqualTo(1);
  }
}
