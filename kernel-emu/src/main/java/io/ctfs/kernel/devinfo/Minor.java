package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.machine.MinorSpec;
import java.util.Set;

/** A minor node: a way to open a device, with the owner and mode that decide who may. */
public final class Minor {
  private final DevInfo node;
  private final MinorSpec spec;
  private Ownership ownership;
  private long size;

  Minor(DevInfo node, MinorSpec spec, Ownership ownership, long size) {
    this.node = node;
    this.spec = spec;
    this.ownership = ownership;
    this.size = size;
  }

  public DevInfo node() {
    return node;
  }

  public MinorPath path() {
    return spec.path();
  }

  public MinorSpec spec() {
    return spec;
  }

  public Ownership ownership() {
    return ownership;
  }

  public void setOwnership(Ownership ownership) {
    this.ownership = ownership;
  }

  /** The size of its backing when that was last opened. */
  public long size() {
    return size;
  }

  public void setSize(long size) {
    this.size = size;
  }

  /** Whether the caller has all these rights. The fence is another matter. */
  public boolean permits(Privileges privileges, Caller caller, Set<Right> rights) {
    return (privileges.hasAll(caller) && !rights.contains(Right.EXECUTE))
        || ownership.permits(caller, rights);
  }
}
