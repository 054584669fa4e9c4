package io.ctfs.bench;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceContract;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.DeviceTemplate;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EventEndpoint;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** A retire negotiation as a user of {@link EmbeddedMachine} has it, between real threads. */
@State(Scope.Thread)
public class LibraryRetire {
  private static final String DISK = "/pci@0/scsi@1/sd@1,0";

  private final ExecutorService admin = Executors.newSingleThreadExecutor();
  private final EmbeddedMachine machine;
  private final DeviceNode node;
  private final DeviceTemplate template;
  private final EventEndpoint<DeviceEvent> events;

  public LibraryRetire() {
    try {
      machine = EmbeddedMachine.builder().start();
      node = machine.spawn("admin").ctfs().node(DISK);
      Ctfs holder = machine.spawn("holder").ctfs();
      template = holder.deviceContracts().template().minor(DISK + ":a");
      events = holder.deviceContracts().processBundle();
    } catch (ContractException e) {
      throw new IllegalStateException(e);
    }
  }

  @Benchmark
  public void negotiate() throws ContractException, InterruptedException, ExecutionException {
    try (DeviceContract contract = template.create()) {
      Future<?> retired =
          admin.submit(
              () -> {
                node.retire();
                return true;
              });
      contract.ack(events.take());
      if (!(events.take() instanceof DeviceEvent.NegotiationEnded end && end.happened())) {
        throw new IllegalStateException("the disk did not go offline");
      }
      contract.ack(end);
      retired.get();
    }
    node.unretire();
  }

  @TearDown
  public void stop() {
    machine.close();
    admin.shutdown();
  }
}
