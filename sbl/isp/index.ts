// A host is let in only while the slots are at rest. During a change of image the journal owns them, and during a
// trial the idle slot is the way back, so SBL first finishes the one or reverts the other.
import { readBootState } from "../../common/boot-state.js";
import type { Device } from "../../common/device.js";
import { readFlags } from "../../common/flags.js";
import { RecordLog } from "../../common/record-log.js";
import type { Hal } from "../../hal/hal.js";
import { chooseImage, reviewLastBoot, startImage } from "../boot.js";
import type { Channel } from "./channel.js";
import { COMMANDS } from "./commands.js";
import { HidChannel } from "./hid-channel.js";
import type { IspOptions } from "./options.js";
import { SerialChannel } from "./serial-channel.js";
import { type Commands, Session } from "./session.js";

/** The least turn that a host gets on request, and while the image keeps failing. */
const REQUESTED_MS = 30_000;
/** Longer than a pull-up takes to raise an open button's pin. */
const HELD_MS = 20;

/** `boot`, with a turn for a host first. It never returns: with no image it waits for good. */
export function bootWithIsp(device: Device, options: IspOptions, commands: Commands = COMMANDS): never {
  const host = (timeoutMs: number): boolean => admitHost(device, options, commands, timeoutMs);
  const isAsked = isRequested(device.hal, options);
  const turnMs = Math.max(options.timeoutMs, reviewLastBoot(device) || isAsked ? REQUESTED_MS : 0);
  if (turnMs === 0 || isAtRest(device)) host(turnMs);
  else {
    const choice = chooseImage(device);
    // A trial that has only now begun must run. After a revert the host has its turn.
    if (!choice || !isAtRest(device) || !host(turnMs)) {
      startImage(device, choice);
      host(Infinity);
    }
  }
  for (;;) {
    startImage(device, chooseImage(device));
    host(Infinity);
  }
}

/** Call it before the reset is counted, which clears the application's request. */
function isRequested(hal: Hal, { onRequest }: IspOptions): boolean {
  let isAsked = readBootState(hal).stage === "isp" && hal.resets?.cause() !== "power";
  if (!isAsked && onRequest && hal.isButtonDown?.()) {
    hal.clock.sleep(HELD_MS);
    isAsked = hal.isButtonDown();
  }
  if (isAsked) hal.console.writeLine("ISP was asked for");
  return isAsked;
}

function isAtRest(device: Device): boolean {
  return new RecordLog(device).record.step === "done" && !readFlags(device).isOnTrial;
}

/** Returns whether a host came and asked for a boot. */
function admitHost(device: Device, options: IspOptions, commands: Commands, timeoutMs: number): boolean {
  if (timeoutMs === 0) return false;
  const { hal } = device;
  hal.remap?.disable();
  const channels: Channel[] = [];
  if (hal.serialLink && options.links.includes("uart")) channels.push(new SerialChannel(hal, hal.serialLink));
  if (hal.hidLink && options.links.includes("usb")) channels.push(new HidChannel(hal, hal.hidLink));
  const closeAll = (but?: Channel): void => {
    for (const channel of channels) if (channel !== but) channel.close();
  };
  const deadline = hal.clock.now() + timeoutMs;
  let outcome: Session["outcome"];
  while (!outcome && hal.clock.now() < deadline) {
    hal.watchdog.feed();
    const channel = channels.find((candidate) => candidate.listen());
    if (!channel) continue;
    closeAll(channel);
    const session = new Session(device, options, channel, commands);
    session.serve();
    outcome = session.outcome;
    channel.close();
  }
  closeAll();
  if (outcome === "reset") hal.system.reset();
  return outcome === "boot";
}
