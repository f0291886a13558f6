// lwIP's one interface, with its address and its time.
#include <string.h>

#include "heap.h"
#include "lwip/apps/sntp.h"
#include "lwip/dhcp.h"
#include "lwip/dns.h"
#include "lwip/etharp.h"
#include "lwip/init.h"
#include "lwip/timeouts.h"
#include "netif/ethernet.h"
#include "network.h"

// For the pool's first and last headers.
#define POOL_SLACK 64
#define MTU 1500

uint8_t *networkPool;
static struct netif interface;
static struct dhcp lease;
static uint32_t now, lastAddress;
static double timeMs;
static char *timeServer;

uint32_t sys_now(void) { return now; }

void networkSetTime(uint32_t seconds, uint32_t microseconds) { timeMs = 1000.0 * seconds + microseconds / 1000; }

double stackTakeTime(void) {
  const double taken = timeMs;
  timeMs = 0;
  return taken;
}

static err_t describe(struct netif *netif) {
  netif->output = etharp_output;
  netif->linkoutput = ringsSend;
  netif->mtu = MTU;
  netif->flags = NETIF_FLAG_BROADCAST | NETIF_FLAG_ETHARP | NETIF_FLAG_ETHERNET;
  netif->hwaddr_len = ETH_HWADDR_LEN;
  memcpy(netif->hwaddr, netif->state, ETH_HWADDR_LEN);
  return ERR_OK;
}

static ip4_addr_t addressOf(const char *text) {
  ip4_addr_t address;
  return ip4addr_aton(text, &address) ? address : *IP4_ADDR_ANY4;
}

bool stackReserve(uintptr_t enet) {
  networkPool = heapClaim(MEM_SIZE + POOL_SLACK, MEM_ALIGNMENT, false);
  return networkPool && ringsOpen(enet);
}

bool stackStart(const uint8_t *mac, const StackSettings *settings) {
  lwip_init();
  timeServer = strcpy(mem_malloc(strlen(settings->ntp) + 1), settings->ntp);
  const ip4_addr_t address = addressOf(settings->address), netmask = addressOf(settings->netmask);
  const ip4_addr_t gateway = addressOf(settings->gateway), dns = addressOf(settings->dns);
  netif_add(&interface, &address, &netmask, &gateway, (void *)mac, describe, ethernet_input);
  netif_set_default(&interface);
  netif_set_up(&interface);
  dns_setserver(0, &dns);
  sntp_servermode_dhcp(1);
  if (!ip4_addr_isany_val(address)) return true;
  dhcp_set_struct(&interface, &lease);
  return dhcp_start(&interface) == ERR_OK;
}

void stackSetLink(bool isUp) {
  if (isUp) netif_set_link_up(&interface);
  else netif_set_link_down(&interface);
}

uint32_t stackAddress(void) { return netif_is_link_up(&interface) ? lwip_ntohl(interface.ip_addr.addr) : 0; }

void stackReceive(void) {
  if (netif_is_link_up(&interface)) ringsReceive(&interface);
}

void stackPoll(uint32_t nowMs) {
  now = nowMs;
  stackReceive();
  // A lease clears the list of time servers, and may name the first.
  if (*timeServer) sntp_setservername(ip_addr_isany(sntp_getserver(0)) || sntp_getservername(0) ? 0 : 1, timeServer);
  const uint32_t address = stackAddress();
  if (address != lastAddress) {
    sntp_stop();
    if (address) sntp_init();
    lastAddress = address;
  }
  sys_check_timeouts();
}
