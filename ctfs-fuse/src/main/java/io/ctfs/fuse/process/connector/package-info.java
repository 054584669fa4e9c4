/**
 * The source of process events that root has on a host. The proc connector reports forks, execs and
 * exits; tracefs adds who caused them; and cgroups still know the members when reports are lost.
 *
 * <p>Nothing that a user can make counts as evidence: not a cgroup's name, a command's name, or an
 * {@code si_code} alone.
 */
@NullMarked
package io.ctfs.fuse.process.connector;

import org.jspecify.annotations.NullMarked;
