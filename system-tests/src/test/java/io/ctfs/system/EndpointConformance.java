package io.ctfs.system;

import static io.ctfs.contract.DeviceState.DEGRADED;
import static io.ctfs.contract.DeviceState.ONLINE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.DeviceContract;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.HeldDevice;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The part of {@link Conformance} that is about waiting for events. */
abstract class EndpointConformance extends ConformanceFixture {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Test
  void aTimedWaitEndsEmptyAndACriticalOnePassesOverInformation() throws Exception {
    try (DeviceContract contract = template.critical(Set.of(ONLINE)).minor(path + ":a").create()) {
      assertThat(events.poll()).isEmpty();
      assertThat(events.poll(Duration.ofMillis(20))).isEmpty();
      node.degrade();
      assertThat(events.pollCritical(Duration.ofMillis(20))).isEmpty();
      node.undegrade();
      DeviceEvent online = events.takeCritical();
      events.requestReliableDelivery();
      events.reset();
      assertThat(events.poll(Duration.ZERO)).contains(online);
      assertThat(events.lostEvents()).isZero();
    }
  }

  @Test
  void aWaitEndsOnAnInterruptAndTheEndpointStillWorks() throws Throwable {
    try (HeldDevice held = hold()) {
      Waiter<DeviceEvent> interrupted = waiting(events::take);
      interrupted.thread().interrupt();
      assertThatThrownBy(interrupted::result).isInstanceOf(InterruptedException.class);
      Waiter<DeviceEvent> woken = waiting(events::take);
      node.degrade();
      assertThat(woken.result().contractId()).isEqualTo(held.contract().id());
    }
  }

  @Test
  void aWaitEndsWhenItsEndpointIsClosedOrItsContractDies() throws Exception {
    try (HeldDevice held = hold();
        var own = held.contract().events()) {
      Waiter<DeviceEvent> onBundle = waiting(events::take);
      Waiter<DeviceEvent> onContract = waiting(own::take);
      events.close();
      assertErrno(Errno.EBADF, onBundle::result);
      held.contract().abandon();
      assertErrno(Errno.EIDRM, onContract::result);
    }
  }

  @Test
  void oneThreadCanWaitOnSeveralEndpoints() throws Throwable {
    try (DeviceContract deaf = template.minor(path + ":a").informative(Set.of()).create();
        DeviceContract hearing = template.informative(Set.of(DEGRADED)).create();
        var quiet = deaf.events();
        var busy = hearing.events()) {
      assertThat(EventEndpoint.awaitAny(List.of(quiet, busy), Duration.ofMillis(20))).isEmpty();
      var waiter = waiting(() -> EventEndpoint.awaitAny(List.of(quiet, busy), PATIENCE));
      node.degrade();
      assertThat(waiter.result()).containsExactly(busy);
      assertThat(busy.poll()).isPresent();
    }
  }
}
