/**
 * What a kernel runs on: threads, real and virtual time, and simulated processes. It also has what
 * the daemon, the commands and the library must agree on about the real host, such as where the
 * mount is. Internal.
 */
@NullMarked
package io.ctfs.kernel.host;

import org.jspecify.annotations.NullMarked;
