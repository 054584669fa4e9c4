package io.ctfs.fuse.volume;

import static io.ctfs.kernel.base.Errno.ENOTTY;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.Connection;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.MountOptions;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.fuse.wire.Terms;
import io.ctfs.fuse.wire.Terms.Feature;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import java.nio.ByteBuffer;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a volume on a mount. */
public final class VolumeServer {
  private static final Logger LOG = LoggerFactory.getLogger(VolumeServer.class);

  /** Linux cuts a longer I/O into pieces of this size, and a fault rule counts each. */
  private static final int MOST_DATA = 128 * 1024;

  /** Linux turns it into what its own file systems give when they lack the same thing. */
  private static final int ENOSYS = 38;

  private static final Terms TERMS =
      new Terms(
          Set.of(Feature.ASYNC_DIO, Feature.PARALLEL_DIROPS, Feature.DIRECT_IO_ALLOW_MMAP),
          MOST_DATA);

  private final MountedVolume volume;
  private final Nodes nodes;
  private final Answerer answerer = new Answerer();
  private final FileRequests files;
  private final NameRequests names;

  private VolumeServer(MountedVolume volume, Connection connection) {
    this.volume = volume;
    nodes = new Nodes(() -> volume.anyFiles().root());
    var caches = new LinuxCaches(connection, nodes);
    files = new FileRequests(volume, nodes, caches, answerer);
    names = new NameRequests(volume, nodes, caches, answerer, files);
    volume.setCache(caches);
  }

  public static MountOptions mountOptions() {
    return new MountOptions(MountTable.VOLUME_SUBTYPE, MOST_DATA, Locations.uid() == 0, true);
  }

  /**
   * Returns once the mount answers.
   *
   * @param ended is run when the mount has gone
   */
  public static void start(FuseMount mount, MountedVolume volume, Runnable ended)
      throws SetupException {
    var connection = new Connection(mount, TERMS);
    connection.start(new VolumeServer(volume, connection)::serve, ended);
    if (!connection.canMapDirectFiles()) {
      LOG.warn(
          "before Linux 6.6, a shared map of a file in {} gives ENODEV",
          Visible.of(volume.mountPoint()));
    }
  }

  private void serve(FuseRequest request, RequestBuffer buffer) throws ErrnoException {
    Requesters.serving(request, buffer);
    long node = request.header().node();
    switch (request.header().opcode()) {
      case READ, WRITE, READDIR, FSYNC, FSYNCDIR, FALLOCATE, LSEEK, FLUSH, RELEASE, RELEASEDIR ->
          files.serve(request, buffer);
      case LOOKUP, CREATE, MKNOD, MKDIR, SYMLINK, LINK, RENAME, RENAME2, UNLINK, RMDIR ->
          names.serve(request, buffer.body());
      case OPEN, OPENDIR -> {
        VolumeFile file = files.open(request, nodes.get(node), buffer.body().getInt(0));
        request.answer(files.putOpen(Answers.ofSize(Structs.OPEN_SIZE), file, node));
      }
      case GETATTR -> request.answer(Structs.attributes(volume.anyFiles().stat(nodes.any(node))));
      case SETATTR -> setAttributes(request, new NewAttributes(buffer.body()));
      case READLINK -> {
        byte[] target = Percent.bytes(volume.files().readLink(nodes.get(node)));
        request.answer(Answers.ofSize(target.length).put(target));
      }
      case STATFS -> request.answer(Structs.usage(volume.anyFiles().usage()));
      case FORGET -> nodes.forget(node, buffer.body().getLong(0));
      case BATCH_FORGET -> {
        ByteBuffer in = buffer.body().position(Long.BYTES);
        for (int left = in.getInt(0); left > 0; left--) {
          nodes.forget(in.getLong(), in.getLong());
        }
      }
      case IOCTL -> request.refuse(ENOTTY);
      case DESTROY -> request.answer(Answers.empty());
      default -> request.refuse(ENOSYS);
    }
  }

  private void setAttributes(FuseRequest request, NewAttributes wanted) throws ErrnoException {
    long node = request.header().node();
    if (wanted.size().isEmpty()) {
      request.answer(wanted.apply(volume.files(), nodes.get(node)));
      return;
    }
    // truncate(2) is a new use like any open.
    boolean byPath = wanted.handle().isEmpty();
    VolumeFile file =
        byPath
            ? files.open(request, nodes.get(node), Libc.O_WRONLY)
            : files.file(wanted.handle().getAsLong());
    Runnable end = byPath ? file::close : () -> {};
    VolumeCall<Boolean> call;
    try {
      call = file.truncate(wanted.size().getAsLong());
    } catch (ErrnoException e) {
      end.run();
      throw e;
    }
    answerer.whenAdmitted(
        request,
        call,
        () -> {
          try {
            call.finish(VolumeCall.NO_DATA);
            return wanted.apply(volume.anyFiles(), file.inode());
          } finally {
            end.run();
          }
        });
  }
}
