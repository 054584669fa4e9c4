package io.ctfs.cli.contract;

import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Contracts under their holders and regents, and members under their contracts. Each contract
 * stands once, though holders and members can form a ring.
 */
final class ContractTree {
  /** What lies deeper starts again at the margin. */
  private static final int DEEPEST = 32;

  /** One line of the tree, with all that hangs on it. */
  sealed interface Branch {
    List<Branch> children();
  }

  record ProcessBranch(long pid, List<Branch> children) implements Branch {}

  record ContractBranch(FileRecord status, List<Branch> children) implements Branch {}

  private final Map<Long, List<FileRecord>> byHolder = new HashMap<>();
  private final Map<Long, List<FileRecord>> byRegent = new HashMap<>();
  private final Set<Long> placed = new HashSet<>();

  private ContractTree(List<FileRecord> all) {
    for (FileRecord status : all) {
      if (isHeld(status) || status.is("state", "inherited")) {
        (isHeld(status) ? byHolder : byRegent)
            .computeIfAbsent(status.number("holder"), holder -> new ArrayList<>())
            .add(status);
      }
    }
  }

  /**
   * The trees of the chosen contracts.
   *
   * @param all those, and the others that may stand below them
   */
  static List<Branch> of(List<FileRecord> chosen, List<FileRecord> all) {
    return new ContractTree(all).grow(chosen, all);
  }

  private List<Branch> grow(List<FileRecord> chosen, List<FileRecord> all) {
    Set<Long> below = new HashSet<>();
    chosen.forEach(status -> markBelow(status, below));
    List<Branch> roots = new ArrayList<>();
    plant(chosen.stream().filter(status -> !below.contains(status.number("id"))).toList(), roots);
    // What is left lies in a ring, or too deep.
    plant(all.stream().filter(status -> below.contains(status.number("id"))).toList(), roots);
    return roots;
  }

  private void markBelow(FileRecord top, Set<Long> below) {
    List<FileRecord> pending = new ArrayList<>(List.of(top));
    while (!pending.isEmpty()) {
      FileRecord status = pending.remove(pending.size() - 1);
      List<FileRecord> next =
          new ArrayList<>(byRegent.getOrDefault(status.number("id"), List.of()));
      members(status).forEach(pid -> next.addAll(byHolder.getOrDefault(pid, List.of())));
      next.stream().filter(child -> below.add(child.number("id"))).forEach(pending::add);
    }
  }

  private void plant(List<FileRecord> contracts, List<Branch> roots) {
    Map<Long, ProcessBranch> holders = new LinkedHashMap<>();
    for (FileRecord status : contracts) {
      List<Branch> branch = contracts(List.of(status), 0);
      if (branch.isEmpty() || !isHeld(status)) {
        roots.addAll(branch);
        continue;
      }
      ProcessBranch holder = holders.get(status.number("holder"));
      if (holder == null) {
        holder = new ProcessBranch(status.number("holder"), new ArrayList<>());
        holders.put(holder.pid(), holder);
        roots.add(holder);
      }
      holder.children().addAll(branch);
    }
  }

  private List<Branch> contracts(List<FileRecord> statuses, int depth) {
    List<Branch> branches = new ArrayList<>();
    for (FileRecord status : statuses) {
      if (depth < DEEPEST && placed.add(status.number("id"))) {
        List<Branch> children = new ArrayList<>();
        for (long pid : members(status)) {
          children.add(
              new ProcessBranch(pid, contracts(byHolder.getOrDefault(pid, List.of()), depth + 1)));
        }
        children.addAll(
            contracts(byRegent.getOrDefault(status.number("id"), List.of()), depth + 1));
        branches.add(new ContractBranch(status, children));
      }
    }
    return branches;
  }

  private static boolean isHeld(FileRecord status) {
    return status.is("state", "owned") && !status.is("holder", "0");
  }

  private static List<Long> members(FileRecord status) {
    return status.set("members").stream().map(Long::valueOf).toList();
  }
}
