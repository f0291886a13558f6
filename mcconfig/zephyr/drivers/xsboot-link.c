// The functions of link.ts. SDK 8.2's own Ethernet class does not compile, and its tools do not find NXP's ENET.
#include "../../kernels/xsboot-natives.h"

#include <zephyr/net/dhcpv4.h>
#include <zephyr/net/dns_resolve.h>
#include <zephyr/net/net_if.h>
#include <zephyr/random/random.h>

void xsboot_startDhcp(xsMachine *the) {
  if (!net_if_get_default()) xsUnknownError("Zephyr has no network interface");
  net_dhcpv4_start(net_if_get_default());
}

void xsboot_hasAddress(xsMachine *the) {
  struct net_if *port = net_if_get_default();
  xsmcSetBoolean(xsResult, net_if_is_up(port) && net_if_ipv4_get_global_addr(port, NET_ADDR_PREFERRED));
}

// DHCP gives them to Zephyr's resolver.
void xsboot_nameServers(xsMachine *the) {
  struct dns_resolve_context *context = dns_resolve_get_default();
  int count = 0;
  xsmcVars(1);
  xsmcSetNewArray(xsResult, 0);
  for (size_t index = 0; index < ARRAY_SIZE(context->servers); index++) {
    char text[NET_IPV4_ADDR_LEN];
    if (context->servers[index].dns_server.sa_family != AF_INET) continue;
    net_addr_ntop(AF_INET, &net_sin(&context->servers[index].dns_server)->sin_addr, text, sizeof text);
    xsmcSetString(xsVar(0), text);
    xsmcSetIndex(xsResult, count++, xsVar(0));
  }
}

void xsboot_fillRandom(xsMachine *the) {
  const View into = output(the, 0, ANY_SIZE);
  if (sys_csrand_get(into.bytes, into.size) != 0) xsUnknownError("the random number generator failed");
}
