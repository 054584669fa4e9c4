/** The client library, over a mount or an embedded kernel. */
// io.ctfs.junit is compiled later, and jnr-ffi has no descriptor.
@SuppressWarnings({"module", "requires-automatic"})
module io.ctfs.contract {
  requires transitive io.ctfs.kernel;
  requires org.jnrproject.ffi;

  // jnr-ffi needs these three and cannot say so.
  requires java.logging;
  requires jdk.unsupported;
  requires org.objectweb.asm;

  exports io.ctfs.contract;
  exports io.ctfs.contract.internal to
      io.ctfs.junit;
  exports io.ctfs.contract.nio to
      io.ctfs.junit;

  // jnr-ffi implements Libc in a class loader of its own.
  opens io.ctfs.contract.internal;
  // A build tool may leave ctfs-junit on the class path, where no qualified export reaches it.
  opens io.ctfs.contract.nio;
}
