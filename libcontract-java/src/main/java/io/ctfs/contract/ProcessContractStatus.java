package io.ctfs.contract;

import java.util.List;

/**
 * One consistent snapshot of a process contract: {@code ct_stathdl_t} at {@code CTD_ALL}.
 *
 * @param members {@code ct_pr_status_get_members}
 * @param inherited {@code ct_pr_status_get_contracts}
 * @param serviceId {@code ct_pr_status_get_svc_ctid}: the contract that set the FMRI
 * @param creator {@code ct_pr_status_get_svc_creator}
 */
public record ProcessContractStatus(
    ContractStatus common,
    ProcessTerms terms,
    List<Integer> members,
    List<Integer> inherited,
    int serviceId,
    String creator) {
  /** Copies the lists. */
  public ProcessContractStatus {
    members = List.copyOf(members);
    inherited = List.copyOf(inherited);
  }
}
