package io.ctfs.kernel.devinfo;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A minor node: a way to open a device, with the owner and mode that decide who may. */
public final class Minor {
  /** Opens the place where the data is. Slow. */
  public interface Source {
    Backing open(boolean writable) throws ErrnoException;
  }

  /** What lies on it in place of an image. */
  public interface Contents {
    /** As {@link Storage#assignImage}. */
    Optional<String> assignTo(String devid) throws IOException;
  }

  private final DevInfo node;
  private final MinorSpec spec;
  private final long dev;
  private volatile Source source;
  private volatile @Nullable Contents contents;
  private Ownership ownership;
  private long size;
  private @Nullable DeviceOpen exclusiveOpen;
  private final AtomicLong directWrites = new AtomicLong();

  /** Whether its driver has passed a degrade up to it. */
  boolean degraded;

  /**
   * The minors whose loss its driver has passed up to it as an offline. It is among them itself if
   * the driver did that of its own accord.
   */
  final Set<Minor> missing = new LinkedHashSet<>(0);

  Minor(DevInfo node, MinorSpec spec, long dev, Ownership ownership, Storage storage)
      throws IOException {
    this.node = node;
    this.spec = spec;
    this.dev = dev;
    this.ownership = ownership;
    this.size =
        spec.volume().isPresent() && spec.backing() instanceof BackingSpec.Image image
            ? image.size()
            : storage.size(spec.backing());
    this.source =
        writable -> {
          if (spec.volume().isPresent()) {
            throw new ErrnoException(EBUSY, spec.path() + " has the volume " + spec.volume().get());
          }
          try {
            return storage.open(spec.backing(), writable);
          } catch (IOException e) {
            throw IoErrors.refusal("cannot open the backing of " + spec.path(), e);
          }
        };
  }

  /** Its device number. */
  public long dev() {
    return dev;
  }

  /** Its node's state, unless its driver has said that this minor is degraded. */
  public DeviceState state() {
    return degraded && node.isAttached() ? DeviceState.DEGRADED : node.state();
  }

  /** Whether its driver has told its users that it went offline, and it has not returned. */
  public boolean isWithdrawn() {
    return !missing.isEmpty();
  }

  /** Whether a new user could rely on it. */
  public boolean isInService() {
    return node.isInService() && !isWithdrawn();
  }

  /** Whether a driver serves it, so that it keeps no data of its own. */
  public boolean isDriven() {
    return spec.backing() instanceof BackingSpec.Driven;
  }

  public void setContents(Contents contents) {
    this.contents = contents;
  }

  public Optional<Contents> contents() {
    return Optional.ofNullable(contents);
  }

  /** Has a driver serve it. */
  public void setSource(Source source) {
    this.source = source;
  }

  /** Called without the lock. */
  public Backing openBacking(boolean writable) throws ErrnoException {
    return source.open(writable);
  }

  /** See {@link io.ctfs.driver.LdiHandle#directWrites}. It needs no lock. */
  public long directWrites() {
    return directWrites.get();
  }

  /** It needs no lock. */
  public void countDirectWrite() {
    directWrites.incrementAndGet();
  }

  /** The open that allows no other, for as long as it lasts. */
  public Optional<DeviceOpen> exclusiveOpen() {
    return Optional.ofNullable(exclusiveOpen).filter(node.opens()::contains);
  }

  public void setExclusiveOpen(DeviceOpen open) {
    exclusiveOpen = open;
  }

  public TextRecord describe() {
    TextRecord record =
        new TextRecord()
            .put("path", node.path().text())
            .put("name", path().name())
            .put("dev", dev)
            .put("size", size);
    spec.link().ifPresent(link -> record.put("link", link));
    spec.mountPoint().ifPresent(point -> record.put("mount", point));
    spec.volume().ifPresent(point -> record.put("volume", point));
    return record;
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
    return caller.eachParty(
        party ->
            (privileges.hasAll(party) && !rights.contains(Right.EXECUTE))
                || ownership.permits(party, rights));
  }
}
