/**
 * Turns FUSE requests into calls on the kernel's file tree, and refusals into errnos. Each request
 * runs on one of the request threads, and keeps that thread for as long as it waits.
 */
@NullMarked
package io.ctfs.fuse.mount;

import org.jspecify.annotations.NullMarked;
