package io.ctfs.contract;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.OpenMode;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One open of {@code events}, {@code bundle} or {@code pbundle}. It starts at the end of its queue,
 * so open it before the contract is written, or {@link #reset} it. Reading acknowledges nothing.
 *
 * <p>Every read gives EIDRM once the contract has died and its events are drained, and EBADF once
 * the endpoint is closed. Either also ends a wait that is in progress.
 *
 * @param <E> the events of its type of contract
 */
public final class EventEndpoint<E extends ContractEvent> implements AutoCloseable {
  /** The longest single wait. It keeps the arithmetic on timeouts from overflowing. */
  private static final Duration SLICE = Duration.ofDays(1);

  private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);
  private static final String ANY = "next nowait";
  private static final String CRITICAL = "next critical nowait";

  interface Decoder<E> {
    E decode(Reply reply) throws ContractException;
  }

  private interface Attempt<T> {
    Optional<T> run(Duration timeLeft) throws ContractException, InterruptedException;
  }

  private final Transport transport;
  private final Transport.Descriptor descriptor;
  private final Decoder<E> decoder;
  private final AtomicLong lost = new AtomicLong();

  private EventEndpoint(Transport transport, Transport.Descriptor descriptor, Decoder<E> decoder) {
    this.transport = transport;
    this.descriptor = descriptor;
    this.decoder = decoder;
  }

  static <E extends ContractEvent> EventEndpoint<E> open(
      Transport transport, String path, Decoder<E> decoder) throws ContractException {
    Transport.Descriptor descriptor = transport.open(path, OpenMode.READ);
    try {
      descriptor.call("hangup");
    } catch (ContractException e) {
      descriptor.close();
      throw e;
    }
    return new EventEndpoint<>(transport, descriptor, decoder);
  }

  /** Waits for the next event: {@code ct_event_read}. */
  public E take() throws ContractException, InterruptedException {
    return poll(FOREVER).orElseThrow();
  }

  /** Waits for the next pending event, and passes over others: {@code ct_event_read_critical}. */
  public E takeCritical() throws ContractException, InterruptedException {
    return pollCritical(FOREVER).orElseThrow();
  }

  /** Returns the next event if there is one: {@code ct_event_read} under {@code O_NONBLOCK}. */
  public Optional<E> poll() throws ContractException {
    return next(ANY);
  }

  /** As {@link #take}, but returns nothing when the time is up. */
  public Optional<E> poll(Duration timeout) throws ContractException, InterruptedException {
    return await(ANY, timeout);
  }

  /** As {@link #takeCritical}, but returns nothing when the time is up. */
  public Optional<E> pollCritical(Duration timeout) throws ContractException, InterruptedException {
    return await(CRITICAL, timeout);
  }

  /**
   * Waits until any of several endpoints has something: poll(2). Follow it with {@link #poll()},
   * which may still find nothing, as a bundle's event can be one that this user may not see.
   *
   * @param endpoints all on mounts, or all on embedded machines
   * @return those that are ready, or none when the time is up
   */
  public static <T extends EventEndpoint<?>> List<T> awaitAny(
      Collection<T> endpoints, Duration timeout) throws ContractException, InterruptedException {
    Map<Transport.Descriptor, T> owners = new LinkedHashMap<>();
    Map<Class<?>, Transport> sides = new HashMap<>();
    for (T endpoint : endpoints) {
      EventEndpoint<?> inside = endpoint;
      owners.put(inside.descriptor, endpoint);
      sides.put(inside.transport.getClass(), inside.transport);
    }
    if (sides.size() != 1) {
      throw new IllegalArgumentException(
          "give one or more endpoints, all on mounts or all embedded");
    }
    Transport side = sides.values().iterator().next();
    return retry(
            timeout,
            timeLeft ->
                Optional.of(side.poll(List.copyOf(owners.keySet()), timeLeft))
                    .filter(ready -> !ready.isEmpty()))
        .orElse(List.of())
        .stream()
        .map(ready -> requireNonNull(owners.get(ready)))
        .toList();
  }

  /**
   * Goes back to the oldest event that is kept, which replays all pending ones: {@code
   * ct_event_reset}.
   */
  public void reset() throws ContractException {
    descriptor.call("reset");
  }

  /**
   * Asks that no event be dropped before this endpoint has read it: {@code ct_event_reliable}.
   *
   * @throws ContractException EPERM without the contract_event privilege
   */
  public void requestReliableDelivery() throws ContractException {
    descriptor.call("reliable");
  }

  /** Returns how many events it has missed by falling too far behind. None of them was pending. */
  public long lostEvents() {
    return lost.get();
  }

  /** Closes the endpoint. */
  @Override
  public void close() {
    descriptor.close();
  }

  private Optional<E> await(String command, Duration timeout)
      throws ContractException, InterruptedException {
    return retry(
        timeout,
        timeLeft -> {
          Optional<E> event = next(command);
          if (event.isPresent() || transport.poll(List.of(descriptor), timeLeft).isEmpty()) {
            return event;
          }
          return next(command);
        });
  }

  private static <T> Optional<T> retry(Duration timeout, Attempt<T> attempt)
      throws ContractException, InterruptedException {
    long start = System.nanoTime();
    Duration timeLeft = timeout.isNegative() ? Duration.ZERO : timeout;
    while (true) {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      Optional<T> result = attempt.run(timeLeft.compareTo(SLICE) < 0 ? timeLeft : SLICE);
      Duration passed = Duration.ofNanos(System.nanoTime() - start);
      if (result.isPresent() || passed.compareTo(timeout) >= 0) {
        return result;
      }
      timeLeft = timeout.minus(passed);
    }
  }

  private Optional<E> next(String command) throws ContractException {
    Reply reply;
    try {
      reply = Reply.call(descriptor, command);
    } catch (ContractException e) {
      if (e.errno() == Errno.EAGAIN) {
        return Optional.empty();
      }
      throw e;
    }
    if (reply.find("lost").isPresent()) {
      lost.addAndGet(reply.number("lost"));
    }
    return Optional.of(decoder.decode(reply));
  }
}
