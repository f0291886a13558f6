// Mbed TLS over a socket, with its memory, its time and its random numbers.
#include <limits.h>
#include <string.h>

#include "mbedtls/ctr_drbg.h"
#include "network.h"
#include "platform.h"

#define DATE_FLAGS (MBEDTLS_X509_BADCERT_EXPIRED | MBEDTLS_X509_BADCERT_FUTURE)
#define MAX_PROTOCOL_LENGTH 32

struct Tls {
  mbedtls_ssl_context ssl;
  mbedtls_ssl_config config;
  mbedtls_x509_crt authorities, certificate;
  mbedtls_pk_context key;
  // 0 while the date is not known.
  long long nowSeconds;
  uint32_t verdict;
  const char *protocols[2];
  char protocol[MAX_PROTOCOL_LENGTH + 1];
};

// Not public. It sends the rest of a record that `mbedtls_ssl_write` has taken.
int mbedtls_ssl_flush_output(mbedtls_ssl_context *ssl);

static mbedtls_ctr_drbg_context generator;
static long long nowSeconds;

// A buffer for incoming records is claimed from the engine, so that only a device with two connections pays for two.
void *tlsAllocate(size_t count, size_t size) {
  if (!count || size > SIZE_MAX / count) return NULL;
  return count * size > MBEDTLS_SSL_IN_CONTENT_LEN ? heapAllocateZeroed(count, size) : mem_calloc(1, count * size);
}

void tlsFree(void *memory) {
  if ((uintptr_t)memory - (uintptr_t)networkPool <= MEM_SIZE) mem_free(memory);
  else heapFree(memory);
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
  if (!error) error = mbedtls_ssl_setup(&tls->ssl, config);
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
  const int result = wasOver ? mbedtls_ssl_flush_output(&tls->ssl) : mbedtls_ssl_handshake_step(&tls->ssl);
  if (result) return mustWait(result) ? 0 : result;
  if (!wasOver && mbedtls_ssl_is_handshake_over(&tls->ssl)) forgetCredentials(tls);
  return !wasOver;
}

int tlsRead(Tls *tls, uint8_t *into, size_t size) {
  if (!size || !mbedtls_ssl_is_handshake_over(&tls->ssl)) return 0;
  const int count = mbedtls_ssl_read(&tls->ssl, into, size);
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
  if (tls->ssl.MBEDTLS_PRIVATE(conf)) mbedtls_ssl_close_notify(&tls->ssl);
  mbedtls_ssl_free(&tls->ssl);
  mbedtls_ssl_config_free(&tls->config);
  forgetCredentials(tls);
  tlsFree(tls);
}
