// lwIP with no operating system: IPv4, DHCP, DNS, SNTP and outgoing TCP.
#pragma once

#include <stdint.h>

// See stack.c.
extern uint8_t *networkPool;
uint32_t networkRandom(void);
void networkSetTime(uint32_t seconds, uint32_t microseconds);

#define NO_SYS 1
#define SYS_LIGHTWEIGHT_PROT 0
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
#define LWIP_SINGLE_NETIF 1
#define LWIP_RAND() networkRandom()
#define LWIP_HOOK_TCP_ISN(...) networkRandom()

// One pool holds the frames, and all of TLS but its buffers for incoming records. The build sets the size by the chip.
#ifndef MEM_SIZE
#define MEM_SIZE 32768
#endif
#define MEM_ALIGNMENT 8
#define LWIP_RAM_HEAP_POINTER networkPool
#define PBUF_POOL_SIZE 0
#define MEMP_NUM_PBUF 2
#define MEMP_NUM_TCP_PCB 6
#define MEMP_NUM_TCP_PCB_LISTEN 1
#define MEMP_NUM_TCP_SEG 24
#define MEMP_NUM_UDP_PCB 5
#define MEMP_NUM_SYS_TIMEOUT (LWIP_NUM_SYS_TIMEOUT_INTERNAL + 2)

// The pool's use alone is counted.
#define LINK_STATS 0
#define ETHARP_STATS 0
#define IP_STATS 0
#define ICMP_STATS 0
#define UDP_STATS 0
#define TCP_STATS 0
#define MEMP_STATS 0

#define IP_REASSEMBLY 0
#define IP_FRAG 0
#define LWIP_CHKSUM_ALGORITHM 3
#define TCP_MSS 1460
#define TCP_WND (4 * TCP_MSS)
#define TCP_SND_BUF (2 * TCP_MSS)
#define TCP_OOSEQ_MAX_PBUFS 4

#define LWIP_DHCP 1
#define LWIP_DHCP_DOES_ACD_CHECK 0
#define LWIP_DHCP_GET_NTP_SRV 1
#define LWIP_DNS 1
#define DNS_TABLE_SIZE 3

#define SNTP_SERVER_DNS 1
#define SNTP_MAX_SERVERS 2
// An answer must repeat the time of the request, which is random, so only a host on the path can forge one.
#define SNTP_CHECK_RESPONSE 2
#define SNTP_GET_SYSTEM_TIME(seconds, microseconds) ((seconds) = networkRandom(), (microseconds) = networkRandom() % 1000000)
#define SNTP_STARTUP_DELAY 0
#define SNTP_SET_SYSTEM_TIME_US networkSetTime
