package io.ctfs.kernel.powercut;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;

/** Tells the simulated disk of each write and force. What it cannot follow, it refuses. */
final class ReportingChannel extends FileChannel {
  private final SimulatedDisk disk;
  private final FileChannel real;
  private final String name;
  private final int inode;

  ReportingChannel(SimulatedDisk disk, FileChannel real, String name, int inode) {
    this.disk = disk;
    this.real = real;
    this.name = name;
    this.inode = inode;
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    long offset = real.position();
    ByteBuffer data = from.slice();
    return report(data, offset, real.write(from));
  }

  @Override
  public int write(ByteBuffer from, long offset) throws IOException {
    ByteBuffer data = from.slice();
    return report(data, offset, real.write(from, offset));
  }

  private int report(ByteBuffer data, long offset, int count) {
    String bytes = ISO_8859_1.decode(data.limit(count)).toString();
    disk.step("write " + name, state -> state.write(inode, (int) offset, bytes));
    return count;
  }

  @Override
  public long write(ByteBuffer[] from, int offset, int length) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void force(boolean metadata) {
    disk.force(name, inode);
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    return real.read(into);
  }

  @Override
  public int read(ByteBuffer into, long offset) throws IOException {
    return real.read(into, offset);
  }

  @Override
  public long read(ByteBuffer[] into, int offset, int length) {
    throw new UnsupportedOperationException();
  }

  @Override
  public long size() throws IOException {
    return real.size();
  }

  @Override
  public FileLock tryLock(long position, long size, boolean shared) throws IOException {
    return real.tryLock(position, size, shared);
  }

  @Override
  public long position() {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileChannel position(long position) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileChannel truncate(long size) throws IOException {
    if (size > 0) {
      throw new UnsupportedOperationException();
    }
    real.truncate(0);
    disk.step("empty " + name, state -> state.empty(inode));
    return this;
  }

  @Override
  public long transferTo(long position, long count, WritableByteChannel target) {
    throw new UnsupportedOperationException();
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long position, long count) {
    throw new UnsupportedOperationException();
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long position, long size) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileLock lock(long position, long size, boolean shared) {
    throw new UnsupportedOperationException();
  }

  @Override
  protected void implCloseChannel() throws IOException {
    real.close();
  }
}
