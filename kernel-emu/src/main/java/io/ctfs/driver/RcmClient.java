package io.ctfs.driver;

import java.io.IOException;
import java.util.List;
import java.util.Set;

/**
 * Something that uses devices or mount points, and is asked before one goes: a module of the
 * Reconfiguration Coordination Manager (RCM). An {@code [[rcm_client]]} table of the machine file
 * names its class and jar. The class needs a public constructor without arguments; one instance
 * serves for as long as the machine runs.
 *
 * <p>The calls about one device come one at a time, with no time limit. Others can come at the same
 * time.
 */
public interface RcmClient {
  /** What ctfs does for a client. Clients use it, and do not implement it. */
  interface Context {
    /**
     * Returns a value of {@code [rcm_client.properties]} as text: one item, a list's items, or
     * none.
     */
    List<String> property(String name);

    /** Adds a line to {@code ctfs log}. */
    void log(String message);
  }

  /** The clients of what this client provides on top of a resource. */
  interface Dependents {
    /**
     * Puts the present request to the clients of another resource: {@code rcm_request_offline}.
     * ctfs tells them the outcome itself.
     *
     * @throws IllegalStateException outside the call, and the thread, that this was given to
     */
    RcmResult requestOffline(String resource);
  }

  /** Called once, before any other method. A failure stops the machine from starting. */
  default void attach(Context context) throws IOException {}

  /**
   * Returns what it uses: {@code rcm_register_interest}. It is asked before each request, and if it
   * throws, its last answer stands.
   *
   * @return names such as {@code /dev/dsk/c1t1d0s0}, {@code /devices/pci@0/scsi@1/sd@1,0:a}, a
   *     mount point, or whatever another client passes to its {@link Dependents}
   */
  List<String> resources() throws IOException;

  /**
   * Asks it to let go: {@code request_offline}. The request comes first as a {@link RcmFlag#QUERY},
   * and then for real. One notice follows each real request, even one that it refused. A client
   * that throws, or returns null, vetoes.
   *
   * @param resource as the client itself spelt it
   */
  RcmResult requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents)
      throws IOException;

  /** The resource stays after all, or is back in service: {@code notify_online}. */
  default void notifyOnline(String resource, Set<RcmFlag> flags) throws IOException {}

  /** The resource has gone, or has been retired: {@code notify_remove}. */
  default void notifyRemove(String resource, Set<RcmFlag> flags) throws IOException {}
}
