// The functions that hal/nxp/ethernet/stack.ts describes. Only an SFW with its own engine has them.
#include "heap.h"
#include "mbedtls/md5.h"
#include "natives.h"
#include "network.h"

#define MD5_SIZE 16
// A read of this size is part of a download.
#define BULK_SIZE 2048
#define SPARE_SLOTS 448
#define BYTES_BETWEEN_CHECKS 0x20000
// What must stay unclaimed after the spare slots have been.
#define RESERVE 0x2000

static const char *text(txMachine *the, int index) {
  txSlot *value = mxArgv(index);
  if (index >= mxArgc || (value->kind != XS_STRING_KIND && value->kind != XS_STRING_X_KIND))
    mxTypeError("argument %d is no text", index + 1);
  return value->value.string;
}

static void returnWord(txMachine *the, uint32_t value) { fxUnsigned(the, mxResult, value); }
static void returnBoolean(txMachine *the, bool value) { fxBoolean(the, mxResult, value); }
static void returnInteger(txMachine *the, int value) { fxInteger(the, mxResult, value); }

static Socket *socketOf(txMachine *the) {
  const uint32_t index = wordArgument(the, 0);
  if (index >= MAX_SOCKETS || !sockets[index]) mxRangeError("no such socket");
  return sockets[index];
}

// The first failure stands.
static int noting(Socket *socket, int result) {
  if (result < END_OF_STREAM && !socket->failure) socket->failure = result;
  return result;
}

static void reserve(txMachine *the) { returnBoolean(the, stackReserve(wordArgument(the, 0)) && tlsReserve()); }

static void start(txMachine *the) {
  const StackSettings settings = {text(the, 2), text(the, 3), text(the, 4), text(the, 5), text(the, 6)};
  returnBoolean(the, !randomStart(inputArgument(the, 1, SEED_SIZE).bytes) &&
                         stackStart(inputArgument(the, 0, NETIF_MAX_HWADDR_LEN).bytes, &settings));
}

static void resetRings(txMachine *the) { ringsReset(); }
static void setLink(txMachine *the) { stackSetLink(wordArgument(the, 0)); }
static void ownAddress(txMachine *the) { returnWord(the, stackAddress()); }
static void takeTime(txMachine *the) { fxNumber(the, mxResult, stackTakeTime()); }
static void randomWord(txMachine *the) { returnWord(the, networkRandom()); }

static void poll(txMachine *the) {
  stackPoll(wordArgument(the, 0));
  returnBoolean(the, socketsAdvance());
}

static void openSocket(txMachine *the) { returnInteger(the, socketOpen(text(the, 0), wordArgument(the, 1))); }

static void secure(txMachine *the) {
  Socket *socket = socketOf(the);
  noting(socket, tlsOpen(socket, text(the, 1), text(the, 2), wordArgument(the, 3)));
}

static void trust(txMachine *the) {
  Socket *socket = socketOf(the);
  const View certificate = inputArgument(the, 1, ANY_SIZE);
  if (!socket->failure) noting(socket, tlsTrust(socket->tls, certificate.bytes, certificate.size));
}

static void identify(txMachine *the) {
  Socket *socket = socketOf(the);
  const View certificate = inputArgument(the, 1, ANY_SIZE), key = inputArgument(the, 2, ANY_SIZE);
  if (!socket->failure)
    noting(socket, tlsIdentify(socket->tls, certificate.bytes, certificate.size, key.bytes, key.size));
}

// The engine claims slots only when none is free, so a download could spend half of its time collecting a few.
static void keepSlotsSpare(txMachine *the, int count) {
  static int untilCheck = BYTES_BETWEEN_CHECKS / 16;
  if ((untilCheck -= count) > 0) return;
  untilCheck = BYTES_BETWEEN_CHECKS;
  if (heapRoom() < RESERVE + (SPARE_SLOTS + the->minimumHeapCount) * sizeof(txSlot)) return;
  txSlot *last = fxNewInstance(the);
  for (int index = 0; index < SPARE_SLOTS; index++) last = fxNextUndefinedProperty(the, last, XS_NO_ID, XS_NO_FLAG);
  mxPop();
}

// What arrived before TCP failed can still be read. After a failure of TLS nothing can.
static void readSocket(txMachine *the) {
  Socket *socket = socketOf(the);
  const View into = outputArgument(the, 1, ANY_SIZE);
  int count = socket->failure;
  if (!count || count == RESET || count == LOST) {
    count = socket->tls ? tlsRead(socket->tls, into.bytes, into.size) : socketRead(socket, into.bytes, into.size);
  }
  returnInteger(the, noting(socket, count ?: socket->failure));
  if (count >= BULK_SIZE) keepSlotsSpare(the, count);
}

static void writeSocket(txMachine *the) {
  Socket *socket = socketOf(the);
  const View data = inputArgument(the, 1, ANY_SIZE);
  if (socket->failure) return returnInteger(the, socket->failure);
  const int count =
      socket->tls ? tlsWrite(socket->tls, data.bytes, data.size) : socketWrite(socket, data.bytes, data.size);
  returnInteger(the, noting(socket, count));
}

static void isOpen(txMachine *the) {
  Socket *socket = socketOf(the);
  returnBoolean(the, socket->state == CONNECTED && (!socket->tls || tlsIsReady(socket->tls)));
}

static void verdict(txMachine *the) {
  Socket *socket = socketOf(the);
  returnWord(the, socket->tls ? tlsVerdict(socket->tls) : 0);
}

static void closeSocket(txMachine *the) {
  socketOf(the);
  socketClose(wordArgument(the, 0));
}

// A buffer's bytes are aligned for words.
static mbedtls_md5_context *md5State(txMachine *the) {
  const View state = outputArgument(the, 0, ANY_SIZE);
  if (state.size < sizeof(mbedtls_md5_context)) mxRangeError("the state is too short");
  return (mbedtls_md5_context *)state.bytes;
}

static void startMd5(txMachine *the) { mbedtls_md5_starts(md5State(the)); }

static void finishMd5(txMachine *the) {
  mbedtls_md5_finish(md5State(the), outputArgument(the, 1, MD5_SIZE).bytes);
}

static void updateMd5(txMachine *the) {
  const View data = inputArgument(the, 1, ANY_SIZE);
  mbedtls_md5_update(md5State(the), data.bytes, data.size);
}

// CRC-16/ARC, for Aliyun's blocks. An entry of its table is two shifts and a parity.
#define CRC1(n) ((n) << 6 ^ (n) << 7 ^ __builtin_parity(n) * 0xc001)
#define CRC4(n) CRC1(n), CRC1(n + 1), CRC1(n + 2), CRC1(n + 3)
#define CRC16(n) CRC4(n), CRC4(n + 4), CRC4(n + 8), CRC4(n + 12)
#define CRC64(n) CRC16(n), CRC16(n + 16), CRC16(n + 32), CRC16(n + 48)

static void crc16(txMachine *the) {
  static const uint16_t TABLE[] = {CRC64(0), CRC64(64), CRC64(128), CRC64(192)};
  const View data = inputArgument(the, 0, ANY_SIZE);
  uint32_t crc = 0;
  for (size_t index = 0; index < data.size; index++) crc = crc >> 8 ^ TABLE[(uint8_t)crc ^ data.bytes[index]];
  returnWord(the, crc);
}

static const Native NETWORK[] = {
    {"start", start},         {"resetRings", resetRings}, {"setLink", setLink},   {"address", ownAddress},
    {"takeTime", takeTime},   {"random", randomWord},     {"poll", poll},         {"open", openSocket},
    {"secure", secure},       {"trust", trust},           {"identify", identify}, {"read", readSocket},
    {"write", writeSocket},   {"isOpen", isOpen},         {"verdict", verdict},   {"close", closeSocket},
    {"startMd5", startMd5},   {"updateMd5", updateMd5},   {"finishMd5", finishMd5}, {"crc16", crc16},
    {"reserve", reserve},
};

const NativeGroup networkAddon = {"network", NETWORK, COUNT(NETWORK)};
