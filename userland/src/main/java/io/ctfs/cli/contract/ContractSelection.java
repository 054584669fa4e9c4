package io.ctfs.cli.contract;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The contracts that {@code ctstat} was asked for.
 *
 * @param ids these contracts
 * @param types and all of these types
 */
record ContractSelection(List<Long> ids, List<String> types, boolean withDead) {
  private static final List<String> TYPES = List.of("process", "device");

  /** Takes the values of {@code -i} and {@code -t}. With neither, it selects every contract. */
  static ContractSelection of(List<String> idLists, List<String> typeLists, boolean withDead)
      throws CommandFailure {
    if (idLists.isEmpty() && typeLists.isEmpty()) {
      return new ContractSelection(List.of(), TYPES, withDead);
    }
    List<Long> ids = new ArrayList<>();
    for (String id : items(idLists)) {
      if (!id.matches("[0-9]{1,18}")) {
        throw new UsageException("invalid contract id: " + id);
      }
      ids.add(Long.valueOf(id));
    }
    for (String type : items(typeLists)) {
      if (!TYPES.contains(type)) {
        throw new CommandFailure("invalid contract type: " + type);
      }
    }
    return new ContractSelection(ids, items(typeLists), withDead);
  }

  /** The items of lists that are split at commas or spaces. */
  private static List<String> items(List<String> lists) {
    return lists.stream()
        .flatMap(list -> Stream.of(list.split("[, ]", -1)))
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /**
   * These contracts, with the process contracts below them. Contract 1 has all other processes, so
   * it stands only if its id was given.
   */
  List<ContractTree.Branch> tree(Ctfs ctfs) throws ContractException {
    List<String> allTypes = Stream.concat(Stream.of("process"), types.stream()).distinct().toList();
    Predicate<FileRecord> named = status -> ids.contains(status.number("id"));
    List<FileRecord> all =
        new ContractSelection(ids, allTypes, withDead)
            .statuses(ctfs).stream().filter(named.or(status -> !status.is("id", "1"))).toList();
    return ContractTree.of(
        all.stream().filter(named.or(status -> types.contains(status.text("type")))).toList(), all);
  }

  /** Reads their status files, by rising id. It leaves out a contract that does not exist. */
  List<FileRecord> statuses(Ctfs ctfs) throws ContractException {
    Map<Long, String> folders = new TreeMap<>();
    for (long id : ids) {
      folders.put(id, "all");
    }
    for (String type : types) {
      for (long id :
          type.equals("process") ? ctfs.processContracts().ids() : ctfs.deviceContracts().ids()) {
        folders.put(id, type);
      }
    }
    List<FileRecord> statuses = new ArrayList<>();
    for (var contract : folders.entrySet()) {
      try {
        FileRecord status =
            ctfs.record("contract/" + contract.getValue() + "/" + contract.getKey() + "/status");
        if (withDead || !status.is("state", "dead")) {
          statuses.add(status);
        }
      } catch (ContractException e) {
        if (Mounts.isGone(ctfs)) {
          throw e;
        }
      }
    }
    return statuses;
  }
}
