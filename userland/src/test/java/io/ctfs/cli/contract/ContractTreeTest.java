package io.ctfs.cli.contract;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.cli.contract.ContractTree.Branch;
import io.ctfs.cli.contract.ContractTree.ContractBranch;
import io.ctfs.cli.contract.ContractTree.ProcessBranch;
import io.ctfs.contract.FileRecord;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ContractTreeTest {
  private static FileRecord contract(int id, String state, int holder, String members) {
    return new FileRecord(
        Map.of("id", "" + id, "state", state, "holder", "" + holder, "members", members));
  }

  private static String drawn(List<Branch> branches) {
    return branches.stream()
        .map(
            branch ->
                (branch instanceof ProcessBranch process
                        ? "" + process.pid()
                        : "c" + ((ContractBranch) branch).status().text("id"))
                    + (branch.children().isEmpty() ? "" : "(" + drawn(branch.children()) + ")"))
        .collect(Collectors.joining(" "));
  }

  @Test
  void aContractStandsUnderItsHolderOrItsRegentEvenIfItIsTheOlder() {
    List<FileRecord> all =
        List.of(
            contract(2, "inherited", 4, "20"),
            contract(3, "owned", 41, "none"),
            contract(4, "owned", 9, "40,41"),
            contract(5, "orphan", 0, "50"),
            contract(6, "owned", 9, "60"));
    assertThat(drawn(ContractTree.of(all, all))).isEqualTo("9(c4(40 41(c3) c2(20)) c6(60)) c5(50)");
    assertThat(drawn(ContractTree.of(List.of(all.get(1)), all))).isEqualTo("41(c3)");
  }

  @Test
  void aRingOfHoldersIsShownOnce() {
    List<FileRecord> all = List.of(contract(2, "owned", 30, "20"), contract(3, "owned", 20, "30"));
    assertThat(drawn(ContractTree.of(all, all))).isEqualTo("30(c2(20(c3(30))))");
  }

  @Test
  void aVeryDeepChainLosesNoContract() {
    List<FileRecord> all =
        IntStream.range(2, 10_002).mapToObj(id -> contract(id, "owned", id - 1, "" + id)).toList();
    assertThat(drawn(ContractTree.of(all, all)).chars().filter(c -> c == 'c')).hasSize(10_000);
  }
}
