#include "../../kernels/kernels.h"
#include "../natives.h"

static void agreeP256(txMachine *the) {
  const View secret = inputArgument(the, 0, P256_NUMBER_SIZE), point = inputArgument(the, 1, 2 * P256_NUMBER_SIZE);
  fxBoolean(the, mxResult, p256Agree(outputArgument(the, 2, P256_NUMBER_SIZE).bytes, secret.bytes, point.bytes));
}

static void applyKeystream(txMachine *the) {
  const View key = inputArgument(the, 0, ANY_SIZE), data = outputArgument(the, 2, ANY_SIZE);
  if (!aesCtr(data.bytes, data.size, wordArgument(the, 1), key.bytes, key.size)) {
    mxRangeError("an AES key has 16 or 32 bytes");
  }
}

static const Native NATIVES[] = {{"agreeP256", agreeP256}, {"aesCtr", applyKeystream}};
const NativeGroup decryptionAddon = {"decryption", NATIVES, COUNT(NATIVES)};
