// Puts a board together from Zephyr's drivers, through ECMA-419, and from ours.
import Serial from "embedded:io/serial";
import storage from "embedded:storage/flash";
import type { Hal } from "../../hal/hal.js";
import { openClock } from "../../hal/moddable/clock.js";
import { openPartitionedFlash } from "../../hal/moddable/flash.js";
import { BAUD_RATE, SerialPort } from "../../hal/moddable/serial.js";
import { nativeBytes, openCrypto } from "../kernels/index.js";
import { defaultExportOf, settings, type ZephyrSettings } from "../settings.js";
import type { OpenChip } from "./drivers/chip.js";
import { bus, isDebugBuild, jump, reset } from "./drivers/natives.js";

export function zephyrSettings(): ZephyrSettings {
  const { zephyr, boardName } = settings;
  if (!zephyr) throw new Error("xsboot needs one of its own boards: -p zephyr:./boards/NAME");
  if (boardName && boardName !== zephyr.board.name) {
    throw new Error(`the settings are for ${boardName}, and the build is for ${zephyr.board.name}`);
  }
  return zephyr;
}

export function openHal(): Hal {
  const { board, chip, console: port } = zephyrSettings();
  const { flash: geometry, map } = board;
  const { watchdog, remap, readHidden } = defaultExportOf<OpenChip>(chip.module)(bus, geometry.base, chip.facts);
  const clock = openClock();
  // The typings ask for pins, and Zephyr has them in its devicetree.
  const options = { port, baud: BAUD_RATE } as unknown as ConstructorParameters<typeof Serial>[0];
  const serial = isDebugBuild() ? undefined : new SerialPort(new Serial(options), clock);
  return {
    flash: openPartitionedFlash({ storage, geometry, map, bytes: nativeBytes, readHidden }),
    watchdog,
    remap,
    clock,
    console: serial ?? { writeLine: (text) => trace(`${text}\n`) },
    serialLink: serial,
    crypto: openCrypto(),
    bytes: nativeBytes,
    drives: [],
    system: {
      reset() {
        serial?.close();
        return reset();
      },
      jump(payloadOffset) {
        serial?.close();
        return jump(geometry.base + payloadOffset);
      },
    },
  };
}
