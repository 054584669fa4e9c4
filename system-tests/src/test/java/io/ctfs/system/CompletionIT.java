package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** What bash offers for the operands of the commands. */
class CompletionIT {
  /** As bash does, it passes on only what follows the last @ or = of the word. */
  private static final String COMPLETE =
      """
      read -ra COMP_WORDS <<<"$2"
      [[ $2 != *' ' ]] || COMP_WORDS+=('')
      COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMP_LINE=$2 COMP_POINT=${#2}
      export CTFS_MOUNT=$1
      source "$0/share/bash-completion/completions/${COMP_WORDS[0]}"
      compopt() { :; } # It works only at a prompt.
      _ctfs_complete "${COMP_WORDS[0]}" "${COMP_WORDS[-1]##*[@=]}"
      echo "${COMPREPLY[*]}"
      """;

  private static String offers(Mount mount, String line) {
    return Child.ok("bash", "-c", COMPLETE, Host.DIST.toString(), mount.path(""), line);
  }

  @Test
  void itOffersClassesDevicesAndNodeCommands() {
    try (Mount mount = new Mount().start()) {
      assertThat(offers(mount, "ctfs inject --wait fault.io.disk.p"))
          .isEqualTo("fault.io.disk.predictive-failure");
      assertThat(offers(mount, "fmdump -c ereport.io.scsi.disk.ov"))
          .isEqualTo("ereport.io.scsi.disk.over-temperature");
      assertThat(offers(mount, "ctfs inject fault.io.x c3t0d0 c1")).isEqualTo("c1t0d0s0 c1t1d0s0");
      assertThat(offers(mount, "fmadm -q repair /dev/m")).isEqualTo("/dev/md/d0");
      assertThat(offers(mount, "prtconf /pci@0/fc@")).isEqualTo("4 5");
      assertThat(offers(mount, "cfgadm -c unconfigure c4")).isEqualTo("c4t0d0s0");
      assertThat(offers(mount, "cfgadm -c unc")).isEqualTo("unconfigure");
      assertThat(offers(mount, "ctfs ctl c1t1")).isEqualTo("c1t1d0s0");
      assertThat(offers(mount, "ctfs ctl c1t1d0 io slow de")).isEqualTo("delay=");
      assertThat(offers(mount, "ctfs ctl c1t1d0 powercut keep=r")).isEqualTo("random");
      assertThat(offers(mount, "ctfs ctl c2t1")).isEqualTo("c2t1d0s0");
      assertThat(offers(mount, "ctfs ctl c1t1d0 un")).isEqualTo("undegrade unretire");
      assertThat(offers(mount, "ctfs ctl c1t1d0 cache ")).isEqualTo("on off");
      assertThat(offers(mount, "ctfs ctl c1t1d0 io h")).isEqualTo("hang");
      assertThat(offers(mount, "ctfs ctl c1t1d0 io slow rate=1 d")).isEqualTo("delay=");
      assertThat(offers(mount, "ctfs ctl c1t1d0 io eio ops=read,w")).isEqualTo("read,write");
      assertThat(offers(mount, "ctfs inj")).isEqualTo("inject");
    }
  }
}
