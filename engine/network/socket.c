// Outgoing TCP on lwIP's raw interface, as a stream that is polled.
#include <string.h>

#include "lwip/dns.h"
#include "network.h"

// In half seconds: how long a closed connection may go on sending.
#define LINGER 20
// Each piece costs the pool a header, so a window of unread single bytes would fill it.
#define MAX_PIECES 8

Socket *sockets[MAX_SOCKETS];

int socketOpen(const char *host, uint16_t port) {
  static uint32_t serial;
  int index = 0;
  while (index < MAX_SOCKETS && sockets[index]) index++;
  Socket *socket = index < MAX_SOCKETS && strlen(host) < DNS_MAX_NAME_LENGTH
                       ? mem_calloc(1, sizeof *socket + strlen(host) + 1)
                       : NULL;
  if (!socket) return NO_MEMORY;
  strcpy(socket->host, host);
  socket->port = port;
  socket->serial = ++serial;
  sockets[index] = socket;
  return index;
}

static err_t onConnected(void *context, struct tcp_pcb *pcb, err_t error) {
  ((Socket *)context)->state = CONNECTED;
  return ERR_OK;
}

static err_t onData(void *context, struct tcp_pcb *pcb, struct pbuf *data, err_t error) {
  Socket *socket = context;
  if (!data) socket->hasEnded = true;
  else if (socket->received) pbuf_cat(socket->received, data);
  else socket->received = data;
  if (pbuf_clen(socket->received) > MAX_PIECES) socket->received = pbuf_coalesce(socket->received, PBUF_RAW);
  return ERR_OK;
}

// lwIP has freed the control block.
static void onError(void *context, err_t error) {
  Socket *socket = context;
  socket->pcb = NULL;
  if (!socket->failure) socket->failure = error != ERR_RST ? LOST : socket->state == CONNECTED ? RESET : REFUSED;
}

static void dial(Socket *socket, const ip_addr_t *address) {
  struct tcp_pcb *pcb = socket->pcb = tcp_new();
  socket->state = CONNECTING;
  if (!pcb) {
    socket->failure = NO_MEMORY;
    return;
  }
  tcp_arg(pcb, socket);
  tcp_recv(pcb, onData);
  tcp_err(pcb, onError);
  tcp_nagle_disable(pcb);
  const err_t error = tcp_connect(pcb, address, socket->port, onConnected);
  if (error) socket->failure = error == ERR_RTE ? NO_ROUTE : NO_MEMORY;
}

// A query cannot be withdrawn, so its socket may be gone.
static void onResolved(const char *name, const ip_addr_t *address, void *serial) {
  for (Socket **place = sockets; place < sockets + MAX_SOCKETS; place++) {
    if (!*place || (*place)->serial != (uintptr_t)serial) continue;
    if (address) dial(*place, address);
    else (*place)->failure = NO_SUCH_NAME;
  }
}

static void resolve(Socket *socket) {
  ip_addr_t address;
  socket->state = RESOLVING;
  const err_t error = dns_gethostbyname(socket->host, &address, onResolved, (void *)socket->serial);
  if (error == ERR_OK) dial(socket, &address);
  else if (error == ERR_MEM) socket->state = NEW;
  else if (error != ERR_INPROGRESS) socket->failure = NO_SUCH_NAME;
}

// A handshake needs much of the C stack, so it runs here and not under a caller's `read`.
bool socketsAdvance(void) {
  bool hasMore = false;
  for (int index = 0; index < MAX_SOCKETS; index++) {
    Socket *socket = sockets[index];
    if (!socket || socket->failure) continue;
    if (socket->state == NEW && stackAddress()) resolve(socket);
    const int result = socket->state == CONNECTED && socket->tls ? tlsAdvance(socket->tls) : 0;
    if (result < 0) socket->failure = result;
    hasMore |= result > 0;
  }
  return hasMore;
}

int socketRead(Socket *socket, uint8_t *into, size_t size) {
  if (!socket->received) stackReceive();
  if (!socket->received) return socket->hasEnded ? END_OF_STREAM : socket->failure;
  const uint16_t count = pbuf_copy_partial(socket->received, into, LWIP_MIN(size, socket->received->tot_len), 0);
  socket->received = pbuf_free_header(socket->received, count);
  if (socket->pcb) tcp_recved(socket->pcb, count);
  return count;
}

int socketWrite(Socket *socket, const uint8_t *data, size_t size) {
  if (socket->failure || socket->state != CONNECTED) return socket->failure;
  const uint16_t count = LWIP_MIN(size, tcp_sndbuf(socket->pcb));
  const err_t error = count ? tcp_write(socket->pcb, data, count, TCP_WRITE_FLAG_COPY) : ERR_OK;
  if (error) return error == ERR_MEM ? 0 : LOST;
  tcp_output(socket->pcb);
  return count;
}

static err_t giveUp(void *context, struct tcp_pcb *pcb) {
  tcp_abort(pcb);
  return ERR_ABRT;
}

void socketClose(int index) {
  Socket *socket = sockets[index];
  if (socket->tls) tlsClose(socket->tls);
  if (socket->received) pbuf_free(socket->received);
  if (socket->pcb) {
    tcp_recv(socket->pcb, NULL);
    tcp_err(socket->pcb, NULL);
    tcp_poll(socket->pcb, giveUp, LINGER);
    if (tcp_close(socket->pcb) != ERR_OK) tcp_abort(socket->pcb);
  }
  mem_free(socket);
  sockets[index] = NULL;
}
