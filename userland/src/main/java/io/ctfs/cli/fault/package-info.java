/**
 * {@code fmadm}, {@code fmdump} and {@code ctfs inject}, which report faults, list them and record
 * their repair. A <em>case</em> is one diagnosis, and its <em>suspects</em> are the devices that it
 * blames.
 */
@NullMarked
package io.ctfs.cli.fault;

import org.jspecify.annotations.NullMarked;
