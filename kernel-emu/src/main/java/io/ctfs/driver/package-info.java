/**
 * For those who write a layered driver: the Layered Driver Interface (LDI) of illumos, in Java.
 * This package is a supported API. Start at {@link io.ctfs.driver.Driver}, or at {@link
 * io.ctfs.driver.RcmClient} for code that only has a say before a device goes.
 *
 * <p>ctfs calls a driver on threads of its own, and holds no lock while it does, so every method
 * may block. I/O and callbacks can come at the same time; a driver guards its own state.
 */
@NullMarked
package io.ctfs.driver;

import org.jspecify.annotations.NullMarked;
