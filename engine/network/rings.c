// Moves frames between lwIP and the ENET's rings of legacy descriptors. RAM is never cached, so order is all that matters.
#include "heap.h"
#include "network.h"

#define RDAR 0x10
#define TDAR 0x14
#define RDSR 0x180
#define TDSR 0x184
#define MRBR 0x188
#define ACTIVE (1 << 24)
#define REGISTER(offset) (*(volatile uint32_t *)(base + (offset)))
#define BARRIER() __asm__ volatile("dsb" ::: "memory")

// A window of TCP and a frame more.
#define RX_COUNT 5
#define TX_COUNT 1
#define BUFFER_SIZE 1536
#define ALIGNMENT 64
#define HEADER_SIZE 14
#define MAX_FRAME_SIZE 1514
#define CRC_SIZE 4
// Longer than a frame takes at 10 Mbit/s.
#define TX_PATIENCE 1000000

// OWNED is "empty" in one ring and "ready" in the other. DAMAGED is too long, misaligned, a wrong CRC, overrun or cut.
enum { OWNED = 0x8000, WRAP = 0x2000, LAST = 0x800, ADD_CRC = 0x400, DAMAGED = 0x37 };

typedef volatile struct {
  uint16_t length, flags;
  uint8_t *buffer;
} Descriptor;

static uintptr_t base;
static Descriptor *rx, *tx;
static unsigned nextRx, nextTx;
static bool isWithinFrame;

static Descriptor *claimRing(int count) {
  Descriptor *ring = heapClaim(count * sizeof *ring, ALIGNMENT, true);
  for (int index = 0; ring && index < count; index++)
    if (!(ring[index].buffer = heapClaim(BUFFER_SIZE, ALIGNMENT, true))) return NULL;
  return ring;
}

bool ringsOpen(uintptr_t enet) {
  base = enet;
  return (rx = claimRing(RX_COUNT)) && (tx = claimRing(TX_COUNT));
}

// While the ENET is off.
void ringsReset(void) {
  for (int index = 0; index < RX_COUNT; index++) rx[index].flags = OWNED | (index == RX_COUNT - 1 ? WRAP : 0);
  for (int index = 0; index < TX_COUNT; index++) tx[index].flags = index == TX_COUNT - 1 ? WRAP : 0;
  nextRx = nextTx = isWithinFrame = 0;
  BARRIER();
  REGISTER(RDSR) = (uintptr_t)rx;
  REGISTER(TDSR) = (uintptr_t)tx;
  REGISTER(MRBR) = BUFFER_SIZE;
}

// One turn of the ring at most, so that a flood cannot keep the program here.
void ringsReceive(struct netif *netif) {
  REGISTER(RDAR) = ACTIVE;
  int count = 0;
  for (; count < RX_COUNT && !(rx[nextRx].flags & OWNED); count++, nextRx = (nextRx + 1) % RX_COUNT) {
    Descriptor *descriptor = rx + nextRx;
    BARRIER();
    const int flags = descriptor->flags, size = descriptor->length - CRC_SIZE;
    const bool isWhole = !isWithinFrame && (flags & (LAST | DAMAGED)) == LAST;
    isWithinFrame = !(flags & LAST);
    struct pbuf *frame =
        isWhole && size >= HEADER_SIZE && size <= MAX_FRAME_SIZE ? pbuf_alloc(PBUF_RAW, size, PBUF_RAM) : NULL;
    if (frame) pbuf_take(frame, descriptor->buffer, size);
    BARRIER();
    descriptor->flags = OWNED | (flags & WRAP);
    if (frame && netif->input(frame, netif) != ERR_OK) pbuf_free(frame);
  }
  BARRIER();
  if (count) REGISTER(RDAR) = ACTIVE;
}

err_t ringsSend(struct netif *netif, struct pbuf *frame) {
  Descriptor *descriptor = tx + nextTx;
  if (!netif_is_link_up(netif) || frame->tot_len > MAX_FRAME_SIZE) return ERR_IF;
  for (int turn = 0; descriptor->flags & OWNED; turn++)
    if (turn == TX_PATIENCE) return ERR_IF;
  descriptor->length = pbuf_copy_partial(frame, descriptor->buffer, frame->tot_len, 0);
  BARRIER();
  descriptor->flags = OWNED | LAST | ADD_CRC | (descriptor->flags & WRAP);
  BARRIER();
  REGISTER(TDAR) = ACTIVE;
  nextTx = (nextTx + 1) % TX_COUNT;
  return ERR_OK;
}
