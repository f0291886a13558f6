// A host's script against SBL, on the mocks or in the CPU emulator.
import { bootWithIsp } from "../../../sbl/isp/index.js";
import { DEFAULT_ISP_OPTIONS } from "../../../sbl/isp/options.js";
import { StatusError } from "../../../tools/isp/status-names.js";
import { VirtualHost } from "../../../tools/isp/virtual-host.js";

/** `script(client, line)` runs once the host is connected. The other options are those of the rig's `run`. */
export function talkTo(rig, script, { cable = "uart", host: settings, isp, connect = true, prepare, ...options } = {}) {
  const host = new VirtualHost(cable, function* (client, line) {
    if (connect) yield* client.connect();
    return yield* script(client, line);
  });
  Object.assign(host, settings);
  const run = rig.run({
    bootloader: (device) => bootWithIsp(device, { ...DEFAULT_ISP_OPTIONS, ...isp }),
    prepare(mock) {
      mock.cables.hosts[cable] = host;
      prepare?.(mock);
    },
    ...options,
  });
  return { ...run, result: () => host.result() };
}

/** The status with which a command ends. */
export function* statusOf(talk) {
  try {
    yield* talk;
    return 0;
  } catch (error) {
    if (error instanceof StatusError) return error.status;
    throw error;
  }
}

/** Sends bytes, and gives all that comes back within `ms`. */
export function* exchange(line, bytes, ms = 1000) {
  line.write(Uint8Array.from(bytes));
  const answer = [];
  for (const deadline = line.now() + ms; line.now() < deadline; ) answer.push(...((yield deadline) ?? []));
  return answer;
}

export const addressOf = ({ flash, map }, slot) => flash.base + (slot === 1 ? map.slot1 : map.slot2);
