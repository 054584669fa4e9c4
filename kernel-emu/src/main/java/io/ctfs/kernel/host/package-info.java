/** What the daemon, the commands and the library need to agree on about the real host. Internal. */
@NullMarked
package io.ctfs.kernel.host;

import org.jspecify.annotations.NullMarked;
