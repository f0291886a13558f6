#include "../../kernels/kernels.h"
#include "../natives.h"

static void verifyEd25519(txMachine *the) {
  const View key = inputArgument(the, 0, ED25519_KEY_SIZE), digest = inputArgument(the, 1, SHA256_DIGEST_SIZE);
  const View signature = inputArgument(the, 2, ANY_SIZE);
  fxBoolean(the, mxResult,
            signature.size == 2 * ED25519_KEY_SIZE && ed25519Verify(key.bytes, digest.bytes, signature.bytes));
}

static const Native NATIVES[] = {{"verifyEd25519", verifyEd25519}};
const NativeGroup ed25519Addon = {"ed25519", NATIVES, COUNT(NATIVES)};
