package io.ctfs.contract;

import java.util.Set;

/**
 * The terms of a process contract or template.
 *
 * @param cookie {@code ct_tmpl_get_cookie}
 * @param critical {@code ct_tmpl_get_critical}
 * @param informative {@code ct_tmpl_get_informative}
 * @param fatal {@code ct_pr_tmpl_get_fatal}, {@code ct_pr_status_get_fatal}
 * @param parameters {@code ct_pr_tmpl_get_param}, {@code ct_pr_status_get_param}
 * @param transfer {@code ct_pr_tmpl_get_transfer}; 0 in a status
 * @param fmri {@code ct_pr_tmpl_get_svc_fmri}, {@code ct_pr_status_get_svc_fmri}
 * @param aux {@code ct_pr_tmpl_get_svc_aux}, {@code ct_pr_status_get_svc_aux}
 */
public record ProcessTerms(
    long cookie,
    Set<ProcessEventType> critical,
    Set<ProcessEventType> informative,
    Set<ProcessEventType> fatal,
    Set<ProcessParameter> parameters,
    int transfer,
    String fmri,
    String aux) {
  /** Copies the sets. */
  public ProcessTerms {
    critical = Set.copyOf(critical);
    informative = Set.copyOf(informative);
    fatal = Set.copyOf(fatal);
    parameters = Set.copyOf(parameters);
  }
}
