/* The C library's <locale.h>. That of illumos declares gettext and textdomain as well. */
#ifndef _CTFS_PORT_LOCALE_H
#define _CTFS_PORT_LOCALE_H

#pragma GCC system_header
#include_next <locale.h>
#include <libintl.h>

#endif
