package io.ctfs.junit;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceContractStatus;
import io.ctfs.contract.DeviceContracts;
import io.ctfs.contract.Errno;
import io.ctfs.kernel.host.VirtualTime;
import java.time.Duration;

/** Waits for what the application's threads set off. */
final class Watch {
  private final Ctfs ctfs;
  private final VirtualTime time;

  Watch(Ctfs ctfs, VirtualTime time) {
    this.ctfs = ctfs;
    this.time = time;
  }

  /** A hung I/O sets no timer, so this looks again and again. */
  void awaitHeldIo(String node, Duration patience) throws ContractException, InterruptedException {
    long start = System.nanoTime();
    while (ctfs.node(node).rules().stream().allMatch(rule -> rule.waiting() == 0)) {
      if (System.nanoTime() - start > patience.toNanos()) {
        throw new AssertionError(
            "no rule on " + node + " holds an I/O; it has " + ctfs.node(node).rules());
      }
      Thread.sleep(1);
    }
  }

  /** A negotiation sets a timer as it begins, which is the cue to look again. */
  synchronized void awaitNegotiation(String node, Duration patience)
      throws ContractException, InterruptedException {
    String path = ctfs.node(node).status().path();
    long start = System.nanoTime();
    while (!isNegotiating(path)) {
      Duration left = patience.minusNanos(System.nanoTime() - start);
      if (left.isNegative() || !time.awaitNewTimer(left)) {
        throw new AssertionError(
            "no contract on " + path + " is in a negotiation; the log has " + ctfs.log());
      }
    }
  }

  private boolean isNegotiating(String path) throws ContractException {
    DeviceContracts contracts = ctfs.deviceContracts();
    for (int id : contracts.ids()) {
      try {
        DeviceContractStatus status = contracts.status(id);
        if (status.terms().minor().filter(minor -> isBelow(minor, path)).isPresent()
            && status
                .common()
                .negotiation()
                .filter(negotiation -> negotiation.quantumLeft().compareTo(Duration.ZERO) > 0)
                .isPresent()) {
          return true;
        }
      } catch (ContractException e) {
        // A contract can go between the list and the look.
        if (e.errno() != Errno.ENOENT) {
          throw e;
        }
      }
    }
    return false;
  }

  private static boolean isBelow(String minor, String node) {
    return node.equals("/") || minor.startsWith(node + ":") || minor.startsWith(node + "/");
  }
}
