// The native code behind hal/crypto.ts and hal/bytes.ts. To build it, compile every .c and .S file of this folder.
// It needs no heap, no writable globals, no C library and no engine, and at most 2,304 bytes of stack (for RSA).
// Byte pointers may have any alignment. For the cryptography, unaligned data must be in normal, not device, memory.
// Numbers are big-endian, but for Ed25519. Nothing here takes constant time: only decryption has secret inputs.
#ifndef XSBOOT_KERNELS_H
#define XSBOOT_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SHA256_BLOCK_SIZE 64
#define SHA256_DIGEST_SIZE 32
#define RSA_MAX_SIZE 384
#define P256_NUMBER_SIZE 32
#define SHA512_DIGEST_SIZE 64
#define ED25519_KEY_SIZE 32

// Holds no pointer and needs only word alignment, so it may live in a buffer that the garbage collector moves.
typedef struct {
  uint32_t hash[8];
  uint32_t blockCount;
  uint32_t pendingSize;
  uint8_t pending[SHA256_BLOCK_SIZE];
} Sha256;

void sha256Start(Sha256 *sha);
void sha256Update(Sha256 *sha, const uint8_t *data, size_t size);
// `sha` is spent afterwards.
void sha256Finish(Sha256 *sha, uint8_t digest[SHA256_DIGEST_SIZE]);

// result = signature ^ exponent mod modulus, each of `size` bytes. `result` may be `signature`.
// False, with `result` untouched, unless the size is 256 or 384, the modulus is odd and has its top bit set,
// and the signature is below the modulus.
bool rsaPublic(uint8_t *result, const uint8_t *modulus, uint32_t exponent, const uint8_t *signature, size_t size);

// ECDSA. `point` is x and y, `signature` is r and s. A high s is valid; a point off the curve is not.
bool p256Verify(const uint8_t point[2 * P256_NUMBER_SIZE], const uint8_t digest[SHA256_DIGEST_SIZE],
                const uint8_t signature[2 * P256_NUMBER_SIZE]);

// ECDH: the x of `secret` times `point`. False unless the secret is from 1 to n - 1 and the point is on the curve.
bool p256Agree(uint8_t shared[P256_NUMBER_SIZE], const uint8_t secret[P256_NUMBER_SIZE],
               const uint8_t point[2 * P256_NUMBER_SIZE]);

// Of at most 111 bytes.
void sha512Short(uint8_t digest[SHA512_DIGEST_SIZE], const uint8_t *data, size_t size);
// The message is `digest`. An encoding that is not canonical is refused, and so is a key of small order.
bool ed25519Verify(const uint8_t key[ED25519_KEY_SIZE], const uint8_t digest[SHA256_DIGEST_SIZE],
                   const uint8_t signature[2 * ED25519_KEY_SIZE]);

// Encrypts or decrypts `data`, which lies at `position` of a stream whose counter starts at 0.
// False unless the key has 16 or 32 bytes.
bool aesCtr(uint8_t *data, size_t size, uint32_t position, const uint8_t *key, size_t keySize);

#define AES_BLOCK_SIZE 16

// In place.
void aes128Decrypt(uint8_t block[AES_BLOCK_SIZE], const uint8_t key[AES_BLOCK_SIZE]);

// The functions below touch no byte outside their ranges and never make an unaligned access. If the pointers and
// the size are multiples of 4, they access whole words only, as device memory requires.

// The ranges must not overlap.
void bytesCopy(uint8_t *target, const uint8_t *source, size_t size);
bool bytesEqual(const uint8_t *a, const uint8_t *b, size_t size);
void bytesFill(uint8_t *target, uint8_t value, size_t size);
bool bytesIsFilled(const uint8_t *data, uint8_t value, size_t size);
// target ^= mask. The ranges are the same or do not overlap.
void bytesXor(uint8_t *target, const uint8_t *mask, size_t size);
// The CRC-32 of zlib. `previous` is the result for the data before, or 0.
uint32_t bytesCrc32(const uint8_t *data, size_t size, uint32_t previous);
// The CRC-16 of XMODEM, likewise.
uint32_t bytesCrc16Xmodem(const uint8_t *data, size_t size, uint32_t previous);

#endif
