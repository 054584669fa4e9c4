package io.ctfs.fuse.volume;

import static io.ctfs.kernel.base.Errno.ESTALE;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.volume.Inode;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/** The inodes that Linux knows, by the numbers that it knows them by. */
final class Nodes {
  static final long FUSE_ROOT_ID = 1;

  private static final class Node {
    private final long id;
    private final Inode inode;
    private long lookups;
    private int opens;

    Node(long id, Inode inode) {
      this.id = id;
      this.inode = inode;
    }
  }

  private final Supplier<Inode> root;
  private final Map<Long, Node> byId = new HashMap<>();

  /** Those that have not been superseded. */
  private final Map<Inode, Node> current = new HashMap<>();

  private final Set<Long> open = new HashSet<>();
  private long lastId = FUSE_ROOT_ID;

  /** The root is another when the disk has been replaced. */
  Nodes(Supplier<Inode> root) {
    this.root = root;
  }

  /** Counts an answer that tells Linux of the inode, and returns its number. */
  synchronized long tell(Inode inode) {
    Node node = current.get(inode);
    if (node == null) {
      node = new Node(++lastId, inode);
      current.put(inode, node);
      byId.put(node.id, node);
    }
    node.lookups++;
    return node.id;
  }

  synchronized void forget(long id, long lookups) {
    Node node = byId.get(id);
    if (node != null) {
      node.lookups -= lookups;
      if (node.lookups <= 0) {
        byId.remove(id);
        current.remove(node.inode, node);
      }
    }
  }

  /** Even one that has been superseded. */
  synchronized Inode any(long id) throws ErrnoException {
    if (id == FUSE_ROOT_ID) {
      return root.get();
    }
    Node node = byId.get(id);
    if (node == null) {
      throw new ErrnoException(ESTALE, "Linux has forgotten node " + id);
    }
    return node.inode;
  }

  /** After ESTALE, Linux looks the path up again. */
  synchronized Inode get(long id) throws ErrnoException {
    Inode inode = any(id);
    if (id != FUSE_ROOT_ID && !Optional.of(id).equals(idOf(inode))) {
      throw new ErrnoException(ESTALE, "the file was open in a crash");
    }
    return inode;
  }

  synchronized Optional<Long> idOf(Inode inode) {
    return Optional.ofNullable(current.get(inode)).map(node -> node.id);
  }

  /** Has the inode get a new number at its next lookup. Returns the old one. */
  synchronized Optional<Long> supersede(Inode inode) {
    return Optional.ofNullable(current.remove(inode)).map(node -> node.id);
  }

  /** Returns whether any open of it is left. */
  synchronized boolean countOpens(long id, int change) {
    Node node = byId.get(id);
    if (node != null) {
      node.opens += change;
    }
    if (node == null || node.opens == 0) {
      open.remove(id);
      return false;
    }
    open.add(id);
    return true;
  }

  synchronized List<Long> open() {
    return List.copyOf(open);
  }
}
