// The flags that say what SBL's ISP may do, shared by build, sim and manifest.
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_ISP_OPTIONS, type IspLink, type IspOptions, MAX_ISP_TIMEOUT_MS } from "../../sbl/isp/options.js";

type Target = "arm" | "sim" | "mcconfig";

export interface IspFlags {
  /** In seconds. */
  readonly ispTimeout?: number;
  readonly ispOnRequest?: boolean;
  readonly ispLinks?: readonly IspLink[];
  readonly ispRead?: boolean;
  readonly ispFuses?: boolean;
  readonly ispCustomerData?: boolean;
}

function seconds(text: string): number {
  const most = MAX_ISP_TIMEOUT_MS / 1000;
  if (!/^\d+(\.\d+)?$/.test(text) || Number(text) > most) throw new InvalidArgumentError(`Give 0 to ${most} seconds.`);
  return Number(text);
}

function links(text: string): IspLink[] {
  const names = text.split(",");
  const known = DEFAULT_ISP_OPTIONS.links.filter((link) => names.includes(link));
  if (known.length !== names.length) throw new InvalidArgumentError("Give uart, usb or uart,usb.");
  return known;
}

export function addIspOptions(command: Command, target: Target): Command {
  const timeout = "how long SBL listens for a host; with 0, only when it has no image or is asked to (default: 5)";
  command.addOption(new Option("--isp-timeout <seconds>", timeout).argParser(seconds));
  if (target === "arm") {
    command
      .option("--isp-on-request", "SBL listens when the board's button is held, and the timeout's default is 0")
      .option("--no-isp-on-request", "override the configuration")
      .option("--isp-links <list>", "where SBL listens (default: uart,usb)", links);
  }
  return command
    .option("--isp-read", "a host may read the flash and the fuses that are not keys (the default)")
    .option("--no-isp-read", "a host may read nothing")
    .option("--isp-fuses", `a host may program fuses${target === "sim" ? " (the default here)" : ", for ever"}`)
    .option("--no-isp-fuses", `a host may not${target === "sim" ? "" : " (the default)"}`)
    .option("--isp-customer-data", "a host may read, erase and write the customer's area too");
}

/** A simulated fuse is a line in a file, so only there is programming them on by default. */
export function ispOptionsOf(flags: IspFlags, target: Target): IspOptions {
  const defaults = DEFAULT_ISP_OPTIONS;
  const onRequest = target === "arm" && flags.ispOnRequest === true;
  const timeout = flags.ispTimeout ?? (onRequest ? 0 : defaults.timeoutMs / 1000);
  return {
    timeoutMs: Math.round(1000 * timeout),
    ...(onRequest && { onRequest }),
    links: target === "arm" ? (flags.ispLinks ?? defaults.links) : ["uart"],
    read: flags.ispRead ?? defaults.read,
    programFuses: flags.ispFuses ?? (target === "sim" || defaults.programFuses),
    customerData: flags.ispCustomerData ?? defaults.customerData,
  };
}

/** The value of `sim --isp`. */
export function simulatorPort(text: string): number | "pty" {
  if (text === "pty") return text;
  const port = Number(/^tcp:(\d{1,5})$/.exec(text)?.[1]);
  if (!(port <= 0xffff)) throw new InvalidArgumentError("Give pty, or tcp:PORT with a port from 0 to 65535.");
  return port;
}
