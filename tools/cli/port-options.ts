// blhost's flags for reaching a device.
import { type Command, InvalidArgumentError, Option } from "commander";
import { HID_PRODUCT_ID, HID_VENDOR_ID } from "../../hal/isp-links.js";
import { UsageError } from "../errors.js";
import { DEFAULT_TIMEOUT_MS } from "../isp/client.js";
import { type PortAddress, runOnPort } from "../isp/ports.js";
import type { Script } from "../isp/virtual-host.js";
import { wholeNumber } from "./device-options.js";

export interface PortFlags {
  readonly port?: PortAddress;
  readonly usb?: PortAddress | true;
  readonly timeout: number;
}

const DEFAULT_BAUD = 115200;

export function serialOrTcp(text: string): PortAddress {
  if (text.startsWith("tcp:")) {
    const [, host = "127.0.0.1", port] = /^tcp:(?:\[?(.+?)\]?:)?(\d+)$/.exec(text) ?? [];
    if (!(Number(port) > 0 && Number(port) <= 0xffff))
      throw new InvalidArgumentError("Give tcp:PORT or tcp:HOST:PORT.");
    return { kind: "tcp", host, port: Number(port) };
  }
  const [, path, baud = DEFAULT_BAUD] = /^([^,]+)(?:,([1-9]\d{2,6}))?$/.exec(text) ?? [];
  if (!path) throw new InvalidArgumentError("Give a serial port and, if you like, a rate: /dev/ttyACM0,115200.");
  return { kind: "serial", path, baud: Number(baud) };
}

function usbIds(text: string): PortAddress {
  const ids = text.split(/[,:]/).map((id) => (/^(\d+|0x[\da-f]+)$/i.test(id) ? Number(id) : Number.NaN));
  if (ids.length !== 2 || !ids.every((id) => id <= 0xffff)) {
    throw new InvalidArgumentError("Give VID,PID, such as 0x15a2,0x0073; after a bare --usb, put -- first.");
  }
  return { kind: "usb", vendorId: ids[0], productId: ids[1] };
}

export function addPortOptions(command: Command): Command {
  return command
    .addOption(
      new Option("-p, --port <port>", `PATH[,BAUD] (${DEFAULT_BAUD} unless given), or tcp:[HOST:]PORT`)
        .argParser(serialOrTcp)
        .conflicts("usb"),
    )
    .option("-u, --usb [vid,pid]", "a USB HID device (0x15a2,0x0073 unless given)", usbIds)
    .option("-t, --timeout <ms>", "how long to wait for an answer", wholeNumber(1), DEFAULT_TIMEOUT_MS);
}

/** Connects as the flags say, waiting `waitMs` for the device to appear, and runs the script. */
export function runOnDevice<Result>(flags: PortFlags, script: Script<Result>, waitMs = flags.timeout): Promise<Result> {
  const usb =
    flags.usb === true ? ({ kind: "usb", vendorId: HID_VENDOR_ID, productId: HID_PRODUCT_ID } as const) : flags.usb;
  const address = flags.port ?? usb;
  if (!address) throw new UsageError("say where the device is, with --port or --usb");
  return runOnPort(address, waitMs, (client, line) => {
    client.timeoutMs = flags.timeout;
    return script(client, line);
  });
}
