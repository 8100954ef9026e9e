/* Keeping out requests that a foreign page has made a browser send. */
#ifndef SERVICE_CONSOLE_ACCESS_ORIGIN_H
#define SERVICE_CONSOLE_ACCESS_ORIGIN_H

#include "host/endpoint.h"

/* Whether a Host header means this machine: a loopback name, its own name, the address that the
 * client has reached, or one of `names`, which have commas between them. A page that has bound its
 * own name to our address fails this. */
bool origin_is_own_host(const char *host, const struct endpoint *reached, const char *names);

/* From the headers Origin and Sec-Fetch-Site. Either may be NULL, as both are for a script. */
bool origin_is_same_site(const char *host, const char *origin, const char *fetch_site);

#endif
