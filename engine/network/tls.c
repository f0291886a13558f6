// Mbed TLS over a socket, with its memory, its time and its random numbers.
#define MBEDTLS_ALLOW_PRIVATE_ACCESS
#include <limits.h>
#include <string.h>

#include "mbedtls/ctr_drbg.h"
#include "mbedtls/platform_util.h"
#include "network.h"
#include "platform.h"

#define DATE_FLAGS (MBEDTLS_X509_BADCERT_EXPIRED | MBEDTLS_X509_BADCERT_FUTURE)
#define MAX_PROTOCOL_LENGTH 32
// At least what a record's header, nonce and tag add to the buffer.
#define RECORD_OVERHEAD 64
// Enough for a broker's acknowledgements.
#define SMALL_INPUT_SIZE 640

struct Tls {
  mbedtls_ssl_context ssl;
  mbedtls_ssl_config config;
  mbedtls_x509_crt authorities, certificate;
  mbedtls_pk_context key;
  // 0 while the date is not known.
  long long nowSeconds;
  uint32_t verdict;
  size_t fullInputSize;
  const char *protocols[2];
  char protocol[MAX_PROTOCOL_LENGTH + 1];
};

// Not public. It sends the rest of a record that `mbedtls_ssl_write` has taken.
int mbedtls_ssl_flush_output(mbedtls_ssl_context *ssl);

static mbedtls_ctr_drbg_context generator;
static long long nowSeconds;
static bool hasRunOut;

// A buffer for incoming records is claimed from the engine, so that a device pays only for those that it fills at once.
// So is what a long chain of certificates needs beyond the pool. The engine gives a freed block to the next such request.
void *tlsAllocate(size_t count, size_t size) {
  if (!count || size > SIZE_MAX / count) return NULL;
  void *memory = count * size > MBEDTLS_SSL_IN_CONTENT_LEN ? NULL : mem_calloc(1, count * size);
  if (!memory) memory = heapAllocateZeroed(count, size);
  hasRunOut |= !memory;
  return memory;
}

void tlsFree(void *memory) {
  if ((uintptr_t)memory - (uintptr_t)networkPool <= MEM_SIZE) mem_free(memory);
  else heapFree(memory);
}

// Leaves the first such buffer among the engine's free blocks.
bool tlsReserve(void) {
  void *buffer = heapAllocate(MBEDTLS_SSL_IN_CONTENT_LEN + RECORD_OVERHEAD);
  heapFree(buffer);
  return buffer;
}

long long tlsTime(long long *unused) { return nowSeconds; }

static int giveSeed(void *seed, unsigned char *into, size_t size) {
  memcpy(into, seed, size);
  return 0;
}

// The seed is used once, within this call.
int randomStart(const uint8_t *seed) {
  mbedtls_ctr_drbg_init(&generator);
  mbedtls_ctr_drbg_set_reseed_interval(&generator, INT_MAX);
  return mbedtls_ctr_drbg_seed(&generator, giveSeed, (void *)seed, NULL, 0);
}

uint32_t networkRandom(void) {
  uint32_t word = 0;
  mbedtls_ctr_drbg_random(&generator, (uint8_t *)&word, sizeof word);
  return word;
}

static int sendBytes(void *socket, const unsigned char *data, size_t size) {
  return socketWrite(socket, data, size) ?: MBEDTLS_ERR_SSL_WANT_WRITE;
}

static int receiveBytes(void *socket, unsigned char *into, size_t size) {
  const int count = socketRead(socket, into, size);
  return count == END_OF_STREAM ? 0 : count ?: MBEDTLS_ERR_SSL_WANT_READ;
}

static int judge(void *context, mbedtls_x509_crt *certificate, int depth, uint32_t *flags) {
  Tls *tls = context;
  if (!tls->nowSeconds) *flags &= ~DATE_FLAGS;
  tls->verdict |= *flags;
  return 0;
}

// Mbed TLS shrinks the buffer after the handshake, and has no public way to resize it again. Its version is pinned.
static bool resizeInput(mbedtls_ssl_context *ssl, size_t size) {
  unsigned char *old = ssl->in_buf, *buffer = tlsAllocate(1, size);
  if (!buffer) return false;
  memcpy(buffer, old, SMALL_INPUT_SIZE);
  unsigned char **pointers[] = {&ssl->in_buf, &ssl->in_ctr, &ssl->in_hdr, &ssl->in_len, &ssl->in_iv, &ssl->in_msg};
  for (size_t index = 0; index < LWIP_ARRAYSIZE(pointers); index++) *pointers[index] = buffer + (*pointers[index] - old);
  mbedtls_platform_zeroize(old, ssl->in_buf_len);
  tlsFree(old);
  ssl->in_buf_len = size;
  return true;
}

// A connection that is between two records gives up its large buffer, which the next allocation then finds.
static void reclaimInput(void) {
  for (int index = 0; index < MAX_SOCKETS; index++) {
    mbedtls_ssl_context *ssl = sockets[index] && sockets[index]->tls ? &sockets[index]->tls->ssl : NULL;
    if (!ssl || !mbedtls_ssl_is_handshake_over(ssl) || ssl->in_buf_len <= MBEDTLS_SSL_IN_CONTENT_LEN) continue;
    const bool isIdle = !ssl->in_left && !ssl->in_msglen && !ssl->badmac_seen_or_in_hsfraglen;
    if (isIdle && resizeInput(ssl, SMALL_INPUT_SIZE)) return;
  }
}

int tlsOpen(Socket *socket, const char *name, const char *protocol, long long now) {
  if (strlen(protocol) > MAX_PROTOCOL_LENGTH) return MBEDTLS_ERR_SSL_BAD_INPUT_DATA;
  // Zeros are how Mbed TLS initializes each of these.
  Tls *tls = socket->tls = tlsAllocate(1, sizeof *tls);
  if (!tls) return NO_MEMORY;
  mbedtls_ssl_config *config = &tls->config;
  tls->nowSeconds = now;
  tls->protocols[0] = strcpy(tls->protocol, protocol);
  int error = mbedtls_ssl_config_defaults(config, MBEDTLS_SSL_IS_CLIENT, MBEDTLS_SSL_TRANSPORT_STREAM,
                                          MBEDTLS_SSL_PRESET_DEFAULT);
  mbedtls_ssl_conf_authmode(config, MBEDTLS_SSL_VERIFY_REQUIRED);
  mbedtls_ssl_conf_ca_chain(config, &tls->authorities, NULL);
  mbedtls_ssl_conf_verify(config, judge, tls);
  mbedtls_ssl_conf_rng(config, mbedtls_ctr_drbg_random, &generator);
  if (!error && *protocol) error = mbedtls_ssl_conf_alpn_protocols(config, tls->protocols);
  reclaimInput();
  if (!error) error = mbedtls_ssl_setup(&tls->ssl, config);
  tls->fullInputSize = tls->ssl.in_buf_len;
  mbedtls_ssl_set_bio(&tls->ssl, socket, sendBytes, receiveBytes, NULL);
  return error ?: mbedtls_ssl_set_hostname(&tls->ssl, name);
}

int tlsTrust(Tls *tls, const uint8_t *certificate, size_t size) {
  return mbedtls_x509_crt_parse_der(&tls->authorities, certificate, size);
}

int tlsIdentify(Tls *tls, const uint8_t *certificate, size_t size, const uint8_t *key, size_t keySize) {
  return mbedtls_x509_crt_parse_der(&tls->certificate, certificate, size)
             ?: mbedtls_pk_parse_key(&tls->key, key, keySize, NULL, 0, mbedtls_ctr_drbg_random, &generator)
             ?: mbedtls_ssl_conf_own_cert(&tls->config, &tls->certificate, &tls->key);
}

static bool mustWait(int result) { return result == MBEDTLS_ERR_SSL_WANT_READ || result == MBEDTLS_ERR_SSL_WANT_WRITE; }

// There is no renegotiation, so only the handshake needs them.
static void forgetCredentials(Tls *tls) {
  mbedtls_x509_crt_free(&tls->authorities);
  mbedtls_x509_crt_free(&tls->certificate);
  mbedtls_pk_free(&tls->key);
}

int tlsAdvance(Tls *tls) {
  const bool wasOver = mbedtls_ssl_is_handshake_over(&tls->ssl);
  nowSeconds = tls->nowSeconds;
  hasRunOut = false;
  const int result = wasOver ? mbedtls_ssl_flush_output(&tls->ssl) : mbedtls_ssl_handshake_step(&tls->ssl);
  // A signature that could not be checked for want of memory is reported as a bad one.
  if (result) return mustWait(result) ? 0 : hasRunOut ? NO_MEMORY : result;
  if (!wasOver && mbedtls_ssl_is_handshake_over(&tls->ssl)) forgetCredentials(tls);
  return !wasOver;
}

int tlsRead(Tls *tls, uint8_t *into, size_t size) {
  if (!size || !mbedtls_ssl_is_handshake_over(&tls->ssl)) return 0;
  int count = mbedtls_ssl_read(&tls->ssl, into, size);
  // Only the header of a record that does not fit has been read, so it can wait until there is a buffer.
  if (count == MBEDTLS_ERR_SSL_BAD_INPUT_DATA && tls->ssl.in_buf_len < tls->fullInputSize) {
    reclaimInput();
    count = resizeInput(&tls->ssl, tls->fullInputSize) ? mbedtls_ssl_read(&tls->ssl, into, size) : MBEDTLS_ERR_SSL_WANT_READ;
  }
  if (count == 0 || count == MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY) return END_OF_STREAM;
  return mustWait(count) ? 0 : count;
}

int tlsWrite(Tls *tls, const uint8_t *data, size_t size) {
  if (!size || !mbedtls_ssl_is_handshake_over(&tls->ssl)) return 0;
  const int earlier = mbedtls_ssl_flush_output(&tls->ssl);
  if (earlier) return mustWait(earlier) ? 0 : earlier;
  size = LWIP_MIN(size, MBEDTLS_SSL_OUT_CONTENT_LEN);
  const int count = mbedtls_ssl_write(&tls->ssl, data, size);
  // The record has been made, and `tlsAdvance` sends what is left of it.
  return count == MBEDTLS_ERR_SSL_WANT_WRITE ? (int)size : count;
}

bool tlsIsReady(Tls *tls) { return mbedtls_ssl_is_handshake_over(&tls->ssl); }
uint32_t tlsVerdict(Tls *tls) { return tls->verdict; }

void tlsClose(Tls *tls) {
  if (tls->ssl.conf) mbedtls_ssl_close_notify(&tls->ssl);
  mbedtls_ssl_free(&tls->ssl);
  mbedtls_ssl_config_free(&tls->config);
  forgetCredentials(tls);
  tlsFree(tls);
}
