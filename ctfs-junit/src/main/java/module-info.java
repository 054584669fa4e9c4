/** A JUnit 5 extension: an embedded machine on a virtual clock. */
module io.ctfs.junit {
  requires transitive io.ctfs.contract;
  requires transitive org.junit.jupiter.api;

  exports io.ctfs.junit;
}
