// The functions of sd.ts.
#include "../../../engine/kernels/kernels.h"
#include "../../kernels/xsboot-natives.h"

#include <zephyr/kernel.h>
#include <zephyr/storage/disk_access.h>

#define DISK "SD"
#define BLOCK_SIZE 512

// DMA needs whole cache lines, which the engine's buffers are not.
static uint8_t blocks[4 * BLOCK_SIZE] __aligned(32);

void xsboot_sdIsPresent(xsMachine *the) {
  const int status = disk_access_status(DISK);
  xsmcSetBoolean(xsResult, status >= 0 && !(status & DISK_STATUS_NOMEDIA));
}

void xsboot_sdStart(xsMachine *the) {
  bool force = true;
  uint32_t count = 0;
  // Zephyr would take a new card for the one that it has started already.
  disk_access_ioctl(DISK, DISK_IOCTL_CTRL_DEINIT, &force);
  int status = disk_access_ioctl(DISK, DISK_IOCTL_CTRL_INIT, NULL);
  if (status == 0) status = disk_access_ioctl(DISK, DISK_IOCTL_GET_SECTOR_COUNT, &count);
  if (status == 0) xsmcSetNumber(xsResult, count);
  else xsmcSetInteger(xsResult, status < 0 ? status : -ENODEV);
}

void xsboot_sdRead(xsMachine *the) {
  const View into = output(the, 1, ANY_SIZE);
  int status = 0;
  for (size_t done = 0; done < into.size && status == 0; done += sizeof blocks) {
    const size_t size = MIN(sizeof blocks, into.size - done);
    status = disk_access_read(DISK, blocks, word(the, 0) + done / BLOCK_SIZE, size / BLOCK_SIZE);
    bytesCopy(into.bytes + done, blocks, size);
  }
  xsmcSetInteger(xsResult, status);
}
