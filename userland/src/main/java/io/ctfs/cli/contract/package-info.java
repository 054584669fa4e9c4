/**
 * {@code ctstat} and {@code ctwatch}, which show contracts and their events in the layout that
 * illumos gives them. The third command for contracts, {@code ctrun}, is in C.
 */
@NullMarked
package io.ctfs.cli.contract;

import org.jspecify.annotations.NullMarked;
