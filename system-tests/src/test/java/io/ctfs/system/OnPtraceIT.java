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
import org.junit.jupiter.api.Nested;

/**
 * The tests that involve processes again, with ptrace as the source of process events. An empty
 * override leaves out a test of what only the connector has: cgroups, in which an orphan is found
 * after a restart; lost events; and the trace of an OOM kill.
 */
class OnPtraceIT {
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

    @Override
    protected void whatHappensMeanwhileIsHandledAsIfItHadBeenSeen() {}

    @Override
    protected void noorphanKillsAMemberThatWasBornMeanwhileAndIsTheOnlyOneLeft() {}
  }

  @Nested
  class JavaLibrary extends MountConformanceIT {}

  @Nested
  class RealPrograms extends RealProcessesIT {
    @Override
    void afterLostEventsEmptyComesOnceAndNotEarlyAndNobodyEscapesTheKill() {}

    @Override
    void aDetachedChildOutlivesAKillOfItsParentsContractAndCgroupsDoNotNest() {}
  }

  @Nested
  class BirthsAndDeaths extends BirthsAndDeathsIT {
    @Override
    void aRealOomKillIsASignalFromOutside() {}
  }

  @Nested
  class Restarts extends RestartIT {
    @Override
    void ctrunCarriesOnAndBlockedReadersGetAnError() {}
  }
}
