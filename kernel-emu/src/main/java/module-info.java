/**
 * The emulated kernel. A program may use only {@code io.ctfs.driver}.
 *
 * <p>The module is open because a build tool may leave {@code ctfs-junit} on the class path, where
 * no qualified export reaches it.
 */
// The modules that these exports name are compiled later, and tomlj has no descriptor.
@SuppressWarnings({"module", "requires-automatic"})
open module io.ctfs.kernel {
  requires transitive org.jspecify;
  requires org.slf4j;
  requires org.tomlj;

  exports io.ctfs.driver;
  exports io.ctfs.kernel to
      io.ctfs.contract;
  exports io.ctfs.kernel.base to
      io.ctfs.contract;
  exports io.ctfs.kernel.crashtest to
      io.ctfs.junit;
  exports io.ctfs.kernel.fm to
      io.ctfs.contract;
  exports io.ctfs.kernel.fs to
      io.ctfs.contract;
  exports io.ctfs.kernel.host to
      io.ctfs.contract,
      io.ctfs.junit;
  exports io.ctfs.kernel.machine to
      io.ctfs.contract;
  exports io.ctfs.kernel.process to
      io.ctfs.contract;
  exports io.ctfs.kernel.rcm to
      io.ctfs.contract;
  exports io.ctfs.kernel.storage to
      io.ctfs.contract;
  exports io.ctfs.kernel.text to
      io.ctfs.contract;
  exports io.ctfs.kernel.vfs to
      io.ctfs.contract;
  exports io.ctfs.kernel.volume to
      io.ctfs.contract,
      io.ctfs.junit;
}
