package com.example.notes;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.EmbeddedMachine;
import java.nio.ByteBuffer;
import org.jspecify.annotations.NullMarked;

/** Keeps a note in the first sector of a disk. It does not care whether its ctfs is mounted. */
@NullMarked
record Notebook(Ctfs ctfs) {
  static final String DISK = "c1t1d0s0";
  private static final int SECTOR = 512;

  void write(String note) throws ContractException {
    try (Device disk = ctfs.openDevice(DISK, Device.Access.READ_WRITE)) {
      disk.write(ByteBuffer.allocate(SECTOR).put(note.getBytes(UTF_8)).clear(), 0);
      disk.sync();
    }
  }

  String read() throws ContractException {
    try (Device disk = ctfs.openDevice(DISK, Device.Access.READ)) {
      ByteBuffer sector = ByteBuffer.allocate(SECTOR);
      disk.read(sector, 0);
      return new String(sector.array(), UTF_8).trim();
    }
  }

  public static void main(String[] args) throws Exception {
    try (var machine = EmbeddedMachine.builder().start()) {
      show(new Notebook(machine.spawn("notes").ctfs()), "a note on an embedded disk");
    }
    show(new Notebook(Ctfs.connect()), "a note on a mounted disk");
  }

  private static void show(Notebook notebook, String note) throws ContractException {
    notebook.write(note);
    System.out.println(notebook.read());
  }
}
