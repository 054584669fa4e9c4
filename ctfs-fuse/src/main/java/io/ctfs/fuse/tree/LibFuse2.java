package io.ctfs.fuse.tree;

import com.kenai.jffi.Library;
import java.util.List;
import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.In;
import jnr.ffi.types.size_t;

/**
 * The parts of libfuse that jnr-fuse does not bind. Public only so that jnr-ffi can implement it.
 */
public interface LibFuse2 {
  String SONAME = "libfuse.so.2";

  long fuse_chan_new(@In long[] operations, int descriptor, @size_t long size, long data);

  long fuse_get_session(long fuse);

  @IgnoreError
  void fuse_session_process(long session, long buffer, @size_t long length, long channel);

  // These two are found through libfuse, which depends on whichever library has them.
  long dlopen(String name, int flags);

  long dlvsym(long library, String name, String version);

  /** The library in use, and the name that it was loaded by. */
  record Loaded(LibFuse2 functions, String name, Library library) {}

  /**
   * Loads the host's library, which gets the host's updates, or else our own copy. jnr-fuse asks
   * for it by its soname, and so is given the same one.
   *
   * @throws LinkageError if neither loads
   */
  static Loaded load() {
    final class Once {
      static final Loaded LOADED = find();

      private static Loaded find() {
        // The launcher sets this property.
        String ownCopy = System.getProperty("ctfs.home", "/usr/lib/ctfs") + "/lib/fuse/" + SONAME;
        for (String name : List.of(SONAME, ownCopy)) {
          Library library = Library.openLibrary(name, Library.LAZY | Library.GLOBAL);
          if (library != null) {
            return new Loaded(
                LibraryLoader.create(LibFuse2.class).failImmediately().load(SONAME), name, library);
          }
        }
        throw new UnsatisfiedLinkError(Library.getLastError());
      }
    }
    return Once.LOADED;
  }
}
