package io.ctfs.system;

import io.ctfs.kernel.rules.DependentsRulesTest;
import io.ctfs.kernel.rules.DeviceContractRulesTest;
import io.ctfs.kernel.rules.FaultRulesTest;
import io.ctfs.kernel.rules.FileRulesTest;
import io.ctfs.kernel.rules.InheritanceRulesTest;
import io.ctfs.kernel.rules.NegotiationRulesTest;
import io.ctfs.kernel.rules.OwnershipRulesTest;
import io.ctfs.kernel.rules.ProcessRulesTest;
import io.ctfs.kernel.rules.QueueRulesTest;
import io.ctfs.kernel.rules.RecoveryRulesTest;
import io.ctfs.kernel.rules.RetireRulesTest;
import io.ctfs.kernel.rules.RetireStoreRulesTest;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Setup;
import io.ctfs.kernel.rules.SpecfsRulesTest;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Nested;

/** The kernel's rule tests again, with real processes of several users on a real mount. */
class RulesOnAMountIT {
  @AfterAll
  static void stopDaemons() {
    MountRig.stopSharedDaemons();
  }

  @Nested
  class Queues extends QueueRulesTest {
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
  class FilesAndModes extends FileRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Terms extends DeviceContractRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Negotiations extends NegotiationRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Dependents extends DependentsRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Retires extends RetireRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Store extends RetireStoreRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Minors extends SpecfsRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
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
  class Restarts extends RecoveryRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }

  @Nested
  class Faults extends FaultRulesTest {
    @Override
    protected Rig newRig(Setup setup) {
      return new MountRig(setup);
    }
  }
}
