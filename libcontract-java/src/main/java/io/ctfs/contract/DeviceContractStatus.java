package io.ctfs.contract;

/**
 * One consistent snapshot of a device contract: {@code ct_stathdl_t} at {@code CTD_ALL}.
 *
 * @param terms {@code ct_status_get_cookie}, {@code ct_status_get_critical}, {@code
 *     ct_status_get_informative}, {@code ct_dev_status_get_aset}, {@code ct_dev_status_get_noneg}
 *     and {@code ct_dev_status_get_minor}
 * @param deviceState {@code ct_dev_status_get_dev_state}
 */
public record DeviceContractStatus(
    ContractStatus common, DeviceTerms terms, DeviceState deviceState) {}
