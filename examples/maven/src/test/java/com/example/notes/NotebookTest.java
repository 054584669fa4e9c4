package com.example.notes;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.Errno;
import io.ctfs.contract.IoRule;
import io.ctfs.junit.TestMachine;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NotebookTest {
  @RegisterExtension final TestMachine machine = new TestMachine();

  @Test
  void aFailedWriteKeepsTheOldNoteOnAnEmbeddedMachine() throws Exception {
    failOneWrite(machine.spawn("notes").ctfs());
  }

  /** This one needs a mount, which {@code ctfs run -- mvn test} gives it. */
  @Test
  void aFailedWriteKeepsTheOldNoteOnAMount() throws Exception {
    failOneWrite(Ctfs.connect());
  }

  private static void failOneWrite(Ctfs ctfs) throws Exception {
    var notebook = new Notebook(ctfs);
    notebook.write("old");
    DeviceNode disk = ctfs.node(Notebook.DISK);
    disk.addRule(IoRule.eio().on(IoRule.Op.WRITE).count(1));

    var failure = assertThrows(ContractException.class, () -> notebook.write("new"));
    assertEquals(Errno.EIO, failure.errno());
    assertEquals("old", notebook.read());
  }
}
