package io.ctfs.system;

import io.ctfs.kernel.rules.DeviceContractRulesTest;
import io.ctfs.kernel.rules.InheritanceRulesTest;
import io.ctfs.kernel.rules.OwnershipRulesTest;
import io.ctfs.kernel.rules.ProcessRulesTest;
import io.ctfs.kernel.rules.RecoveryRulesTest;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Setup;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Disabled;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** The tests that involve processes again, with ptrace as the source of process events. */
class OnPtraceIT {
  private static final String ORPHANS =
      "only a cgroup finds a process that is both born and orphaned while no daemon runs";

  @BeforeAll
  static void usePtrace() {
    Mount.processSource = "ptrace";
  }

  @AfterAll
  static void stopDaemons() {
    Mount.processSource = "auto";
    MountRig.stopSharedDaemons();
  }

  @Nested
  class Processes extends ProcessRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Regents extends InheritanceRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Owners extends OwnershipRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class DeviceTemplates extends DeviceContractRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Recovery extends RecoveryRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }

    @Test
    @Disabled(ORPHANS)
    @Override
    protected void whatHappensMeanwhileIsHandledAsIfItHadBeenSeen() {}

    @Test
    @Disabled(ORPHANS)
    @Override
    protected void noorphanKillsAMemberThatWasBornMeanwhileAndIsTheOnlyOneLeft() {}
  }

  @Nested
  class JavaLibrary extends MountConformanceIT {}

  @Nested
  class RealPrograms extends RealProcessesIT {
    @Test
    @Disabled("ptrace loses no events")
    @Override
    void afterLostEventsEmptyComesOnceAndNotEarlyAndNobodyEscapesTheKill() {}

    @Test
    @Disabled("ptrace makes no cgroups")
    @Override
    void aDetachedChildOutlivesAKillOfItsParentsContractAndCgroupsDoNotNest() {}
  }

  @Nested
  class BirthsAndDeaths extends BirthsAndDeathsIT {
    @Test
    @Disabled("a tracer is not told where a SIGKILL came from")
    @Override
    void aRealOomKillIsASignalFromOutside() {}
  }

  @Nested
  class Restarts extends RestartIT {
    @Test
    @Disabled(ORPHANS)
    @Override
    void ctrunCarriesOnAndBlockedReadersGetAnError() {}
  }
}
