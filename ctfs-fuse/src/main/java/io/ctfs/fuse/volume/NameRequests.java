package io.ctfs.fuse.volume;

import static io.ctfs.kernel.base.Errno.EEXIST;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ESTALE;

import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.Opcode;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.Stat;
import java.nio.ByteBuffer;

/** Serves the requests that look up, make, move and remove names. */
final class NameRequests {
  private static final int RENAME_NOREPLACE = 1;
  private static final int O_EXCL = 0200;
  private static final int LINK_MODE = 0777;

  private final MountedVolume volume;
  private final Nodes nodes;
  private final LinuxCaches caches;
  private final Answerer answerer;
  private final FileRequests files;

  NameRequests(
      MountedVolume volume,
      Nodes nodes,
      LinuxCaches caches,
      Answerer answerer,
      FileRequests files) {
    this.volume = volume;
    this.nodes = nodes;
    this.caches = caches;
    this.answerer = answerer;
    this.files = files;
  }

  /** Each body has its fixed fields first, and then its names. */
  void serve(FuseRequest request, ByteBuffer in) throws ErrnoException {
    Inode folder = nodes.get(request.header().node());
    Opcode opcode = request.header().opcode();
    switch (opcode) {
      case LOOKUP -> request.answer(entry(volume.files().lookup(folder, Structs.name(in))));
      case CREATE -> create(request, folder, in.getInt(0), in.getInt(4), nameAt(in, 16));
      case MKNOD -> {
        int mode = in.getInt(0);
        add(request, make(request, folder, nameAt(in, 16), Structs.kindOf(mode), mode, ""));
      }
      case MKDIR ->
          add(request, make(request, folder, nameAt(in, 8), Inode.Kind.FOLDER, in.getInt(0), ""));
      case SYMLINK -> {
        String name = Structs.name(in);
        add(request, make(request, folder, name, Inode.Kind.SYMLINK, LINK_MODE, Structs.name(in)));
      }
      case LINK ->
          add(request, new NameChange.Link(folder, nameAt(in, 8), nodes.get(in.getLong(0))));
      case RENAME -> rename(request, folder, in.position(8), 0);
      case RENAME2 -> rename(request, folder, in.position(16), in.getInt(8));
      default ->
          change(request, new NameChange.Remove(folder, Structs.name(in), opcode == Opcode.RMDIR));
    }
  }

  private static String nameAt(ByteBuffer in, int position) {
    return Structs.name(in.position(position));
  }

  private static NameChange make(
      FuseRequest request, Inode folder, String name, Inode.Kind kind, int mode, String target) {
    var ownership =
        new Ownership(request.header().uid(), request.header().gid(), mode & Structs.PERMISSIONS);
    return new NameChange.Make(folder, name, kind, ownership, target);
  }

  private ByteBuffer entry(Stat stat) {
    return Structs.putEntry(
        Answers.ofSize(Structs.ENTRY_SIZE), nodes.tell(stat.inode()), stat, caches.mayKeepNames());
  }

  private void add(FuseRequest request, NameChange change) throws ErrnoException {
    VolumeCall<Stat> call = volume.change(change, request.header().uid());
    answerer.whenAdmitted(request, call, () -> entry(call.finish(VolumeCall.NO_DATA)));
  }

  private void change(FuseRequest request, NameChange change) throws ErrnoException {
    answerer.whenAdmitted(request, volume.change(change, request.header().uid()));
  }

  private void rename(FuseRequest request, Inode folder, ByteBuffer in, int flags)
      throws ErrnoException {
    if ((flags & ~RENAME_NOREPLACE) != 0) {
      throw new ErrnoException(EINVAL, "a volume has neither RENAME_EXCHANGE nor whiteouts");
    }
    String from = Structs.name(in);
    Inode toFolder = nodes.get(in.getLong(0));
    change(request, new NameChange.Rename(folder, from, toFolder, Structs.name(in), flags == 0));
  }

  private void create(FuseRequest request, Inode folder, int flags, int mode, String name)
      throws ErrnoException {
    VolumeCall<Stat> call =
        volume.change(
            make(request, folder, name, Inode.Kind.FILE, mode, ""), request.header().uid());
    answerer.whenAdmitted(
        request,
        call,
        () -> {
          Stat made = created(call, flags);
          VolumeFile file = files.open(request, made.inode(), flags);
          long node = nodes.tell(made.inode());
          ByteBuffer out = Answers.ofSize(Structs.ENTRY_SIZE + Structs.OPEN_SIZE);
          return files.putOpen(
              Structs.putEntry(out, node, made, caches.mayKeepNames()), file, node);
        });
  }

  /** If a crash has brought the name back since Linux looked, ESTALE makes it look again. */
  private static Stat created(VolumeCall<Stat> call, int flags) throws ErrnoException {
    try {
      return call.finish(VolumeCall.NO_DATA);
    } catch (ErrnoException e) {
      throw e.errno() == EEXIST && (flags & O_EXCL) == 0 ? new ErrnoException(ESTALE, e.why()) : e;
    }
  }
}
