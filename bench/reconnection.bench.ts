// Whether RAM grows on the RT1020 while its broker restarts again and again, in the CPU emulator. It needs libslirp.
import { packagePath } from "../hal/node/files.js";
import { AT_REST, onlineDevice, onlineFirmware, startCloud } from "../test/support/arm-cloud.js";
import { row, table } from "./table.js";

/** Of `used` in lwIP's `struct stats`. */
const POOL_USED = 4;
/** The thousand have the key exchange that costs the emulator least. */
const CASES = [
  { vendor: "aws", ciphers: "ECDHE-RSA-AES128-GCM-SHA256", marks: [1, 10] },
  { vendor: "aliyun", ciphers: "AES128-GCM-SHA256", marks: [1, 10, 100, 500, 1000] },
];

export default async function (): Promise<void> {
  const firmware = await onlineFirmware("evkmimxrt1020", { application: packagePath("test/support/quiet-app.ts") });
  const { staticRam, heapCounterAddress, symbols } = firmware.built.sfw;
  table("RAM after so many reconnections", "cloud", "reconnections", "peak RAM", "of the network's pool, in use");
  for (const { vendor, ciphers, marks } of CASES) {
    const cloud = await startCloud(vendor, {}, ciphers);
    const DONE = Symbol("the last mark");
    let memory;
    let [count, hasEnded] = [0, false];
    // No answer is on its way after a connection has ended, so time need not keep to the real one.
    function onIdle(router): void {
      if (hasEnded) router.activeAt = -Infinity;
      hasEnded = false;
    }
    function onEvent({ text = "" }): void {
      hasEnded ||= /:\d+: /.test(text);
      if (!AT_REST.test(text)) return;
      const pool = memory.read(symbols.get("lwip_stats") + POOL_USED, 2);
      if (marks.includes(count)) row(vendor, count, staticRam + memory.read(heapCounterAddress, 4), pool);
      if (count++ === marks.at(-1)) throw DONE;
      cloud.restart();
    }
    const cpu = () => ({ onStart: (_, soc) => (memory = soc.memory) });
    try {
      const { log } = onlineDevice(firmware, cloud.access).run({
        cpu,
        onEvent,
        onIdle,
        until: /Fatal/,
        leapMs: 10_000,
        limitMs: Infinity,
      });
      throw new Error(`the device reset:\n${log.slice(-1000)}`);
    } catch (error) {
      if (error !== DONE) throw error;
    }
    cloud.close();
  }
}
