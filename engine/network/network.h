// How the parts of the network call each other. hal/nxp/ethernet/stack.ts describes what a program sees of them.
#pragma once

#include <stdbool.h>

#include "lwip/netif.h"
#include "lwip/tcp.h"
#include "mbedtls/ssl.h"

#define SEED_SIZE MBEDTLS_CTR_DRBG_ENTROPY_LEN
#define MAX_SOCKETS 4

// What `read` and `write` give in place of a count. Anything lower is an error of Mbed TLS.
enum { END_OF_STREAM = -1, NO_SUCH_NAME = -2, REFUSED = -3, RESET = -4, LOST = -5, NO_MEMORY = -6, NO_ROUTE = -7 };

// rings.c
bool ringsOpen(uintptr_t enet);
void ringsReset(void);
void ringsReceive(struct netif *netif);
err_t ringsSend(struct netif *netif, struct pbuf *frame);

// stack.c
typedef struct {
  const char *address, *netmask, *gateway, *dns, *ntp;
} StackSettings;
bool stackReserve(uintptr_t enet);
bool stackStart(const uint8_t *mac, const StackSettings *settings);
void stackSetLink(bool isUp);
void stackReceive(void);
void stackPoll(uint32_t nowMs);
uint32_t stackAddress(void);
// The milliseconds since 1970 that SNTP has given since the last call, or 0.
double stackTakeTime(void);

// socket.c
typedef struct Tls Tls;
typedef struct {
  enum { NEW, RESOLVING, CONNECTING, CONNECTED } state;
  int failure;
  bool hasEnded;
  uint16_t port;
  uint32_t serial;
  struct tcp_pcb *pcb;
  struct pbuf *received;
  Tls *tls;
  char host[];
} Socket;
extern Socket *sockets[MAX_SOCKETS];
// Gives its place in `sockets`, or NO_MEMORY.
int socketOpen(const char *host, uint16_t port);
// True if one of them has more to do at once.
bool socketsAdvance(void);
int socketRead(Socket *socket, uint8_t *into, size_t size);
int socketWrite(Socket *socket, const uint8_t *data, size_t size);
void socketClose(int index);

// tls.c. A result is 0, a count or an error.
bool tlsReserve(void);
int randomStart(const uint8_t *seed);
int tlsOpen(Socket *socket, const char *name, const char *protocol, long long nowSeconds);
int tlsTrust(Tls *tls, const uint8_t *certificate, size_t size);
int tlsIdentify(Tls *tls, const uint8_t *certificate, size_t size, const uint8_t *key, size_t keySize);
// 1 after a step of the handshake.
int tlsAdvance(Tls *tls);
int tlsRead(Tls *tls, uint8_t *into, size_t size);
int tlsWrite(Tls *tls, const uint8_t *data, size_t size);
bool tlsIsReady(Tls *tls);
uint32_t tlsVerdict(Tls *tls);
void tlsClose(Tls *tls);
