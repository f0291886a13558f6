#include "../../kernels/kernels.h"
#include "../natives.h"

static void decryptBlock(txMachine *the) {
  const View key = inputArgument(the, 0, AES_BLOCK_SIZE), block = outputArgument(the, 1, AES_BLOCK_SIZE);
  aes128Decrypt(block.bytes, key.bytes);
}

static const Native NATIVES[] = {{"aesDecrypt", decryptBlock}};
const NativeGroup unwrappingAddon = {"unwrapping", NATIVES, COUNT(NATIVES)};
