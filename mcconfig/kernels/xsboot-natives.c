// The functions of kernels.ts and network/digests.ts.
#include "../../engine/kernels/kernels.h"
#include "xsboot-natives.h"

void xsboot_equal(xsMachine *the) {
  const View a = input(the, 0, ANY_SIZE), b = input(the, 1, ANY_SIZE);
  xsmcSetBoolean(xsResult, a.size == b.size && bytesEqual(a.bytes, b.bytes, a.size));
}

void xsboot_fill(xsMachine *the) {
  const View target = output(the, 0, ANY_SIZE);
  bytesFill(target.bytes, word(the, 1), target.size);
}

void xsboot_isFilled(xsMachine *the) {
  const View data = input(the, 0, ANY_SIZE);
  xsmcSetBoolean(xsResult, bytesIsFilled(data.bytes, word(the, 1), data.size));
}

void xsboot_xor(xsMachine *the) {
  const View target = output(the, 0, ANY_SIZE), mask = input(the, 1, ANY_SIZE);
  if (mask.size < target.size) xsRangeError("the mask is too short");
  bytesXor(target.bytes, mask.bytes, target.size);
}

void xsboot_crc32(xsMachine *the) {
  const View data = input(the, 0, ANY_SIZE);
  xsmcSetNumber(xsResult, bytesCrc32(data.bytes, data.size, word(the, 1)));
}

void xsboot_crc16Xmodem(xsMachine *the) {
  const View data = input(the, 0, ANY_SIZE);
  xsmcSetInteger(xsResult, bytesCrc16Xmodem(data.bytes, data.size, word(the, 1)));
}

// CRC-16/ARC.
void xsboot_crc16(xsMachine *the) {
  const View data = input(the, 0, ANY_SIZE);
  uint32_t crc = 0;
  for (size_t at = 0; at < data.size; at++) {
    crc ^= data.bytes[at];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
  }
  xsmcSetInteger(xsResult, crc);
}

// A hash's state is an ArrayBuffer.
static Sha256 *hashState(xsMachine *the) { return (Sha256 *)output(the, 0, sizeof(Sha256)).bytes; }

void xsboot_startSha256(xsMachine *the) { sha256Start(xsmcSetArrayBuffer(xsResult, NULL, sizeof(Sha256))); }

void xsboot_updateSha256(xsMachine *the) {
  const View data = input(the, 1, ANY_SIZE);
  sha256Update(hashState(the), data.bytes, data.size);
}

void xsboot_finishSha256(xsMachine *the) { sha256Finish(hashState(the), output(the, 1, SHA256_DIGEST_SIZE).bytes); }

void xsboot_rsaPublic(xsMachine *the) {
  const View modulus = input(the, 0, ANY_SIZE), signature = input(the, 2, ANY_SIZE);
  uint8_t *result = output(the, 3, modulus.size).bytes;
  xsmcSetBoolean(xsResult, signature.size == modulus.size &&
                               rsaPublic(result, modulus.bytes, word(the, 1), signature.bytes, modulus.size));
}

void xsboot_verifyP256(xsMachine *the) {
  const View point = input(the, 0, ANY_SIZE), digest = input(the, 1, ANY_SIZE), signature = input(the, 2, ANY_SIZE);
  xsmcSetBoolean(xsResult, point.size == 2 * P256_NUMBER_SIZE && digest.size == SHA256_DIGEST_SIZE &&
                               signature.size == 2 * P256_NUMBER_SIZE &&
                               p256Verify(point.bytes, digest.bytes, signature.bytes));
}
