package io.ctfs.examples;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceContract;
import io.ctfs.contract.DeviceContracts;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceState;
import java.util.Set;

/**
 * A program that uses {@code /dev/widget}, and has a say when that is to go offline.
 *
 * <pre>
 * java -cp 'target/dist/lib/*' examples/src/main/java/io/ctfs/examples/Uproc.java agree &amp;
 * echo offline &gt;"$(ctfs where)/devices/pci@0/widget@6/ctl"
 * </pre>
 *
 * With {@code agree} it lets go of the widget, and exits when the negotiation ends. With {@code
 * veto} it refuses, which takes the sys_devices privilege, and goes on working.
 */
public final class Uproc {
  private Uproc() {}

  public static void main(String[] args) throws InterruptedException {
    if (args.length != 1 || !Set.of("agree", "veto").contains(args[0])) {
      System.err.println("usage: Uproc agree|veto");
      System.exit(2);
    }
    try {
      run(Ctfs.connect().deviceContracts(), args[0].equals("agree"));
    } catch (ContractException e) {
      System.err.println("uproc: " + e.getMessage());
      System.exit(1);
    }
  }

  private static void run(DeviceContracts contracts, boolean canLetGo)
      throws ContractException, InterruptedException {
    // The endpoint is opened first, so that it sees the contract's very first event.
    try (var events = contracts.processBundle();
        var template =
            contracts
                .template()
                .critical(Set.of(DeviceState.DEGRADED, DeviceState.OFFLINE))
                .informative(Set.of());
        var widget = template.open("dev/widget", Device.Access.READ_WRITE)) {
      DeviceContract contract = widget.contract();
      System.out.println("using the widget under contract " + contract.id());

      while (true) {
        DeviceEvent event = events.take();
        if (event instanceof DeviceEvent.Proposed proposal && !canLetGo) {
          contract.nack(proposal);
          System.out.println("vetoed the offline");
        } else if (event instanceof DeviceEvent.Proposed proposal) {
          widget.device().close();
          contract.ack(proposal);
          System.out.println("closed the widget and agreed");
        } else if (event instanceof DeviceEvent.NegotiationEnded end) {
          contract.ack(end);
          System.out.println(end.happened() ? "the widget is offline" : "the widget stays");
          if (canLetGo) {
            return;
          }
        } else if (event instanceof DeviceEvent.Changed change) {
          contract.ack(change);
          System.out.println("the widget is " + change.state());
        }
      }
    }
  }
}
