// xsboot beside NXP's SBL and SFW 1.1.0, for a 512 KiB image. docs/performance.md says how their figures were taken.
import { boot, firmwareOf, flashSeconds, KIB, ordinaryBoot, staging, update } from "./scenes.js";
import { sweepRates } from "./sweep.bench.js";
import { millions, row, table } from "./table.js";

const counted = ({ instructions, hashed }): string =>
  `${millions(instructions)}; ${Math.round(hashed / KIB)} KiB on the engine`;
const timed = ({ trace }): string => `${flashSeconds(trace).toFixed(2)} s`;

export default async function (): Promise<void> {
  table("For a 512 KiB image", "", "NXP", "xsboot", "hashing in software");
  async function instructions(title: string, nxp: string, board: string, options, run) {
    const result = run(await firmwareOf(board, options));
    const software = run(await firmwareOf(board, { ...options, hashEngine: false }));
    row(title, nxp, counted(result), millions(software.instructions));
    return result;
  }
  const booted = (firmware) => ordinaryBoot(firmware, 512);
  await instructions("reset to jump, RT1060, RSA-2048", "2.9 M", "evkmimxrt1060", {}, booted);
  await instructions("the same with P-256", "", "evkmimxrt1060", { keyType: "ecdsa-p256" }, booted);
  const swapped = await instructions("swap, RT1020", "25 M", "evkmimxrt1020", {}, (firmware) => update(firmware, 512));
  const title = "staging from SD, RT1020, with both checks";
  const staged = await instructions(title, "11.5 M, with no check", "evkmimxrt1020", {}, staging);

  const firmware = await firmwareOf("evkmimxrt1020");
  const prepared = staging(firmware, { to: "sys rst" });
  row("staging over an old image", "19.2 s", timed(staged), "");
  row("the same, and preparing the swap", "", `${timed(prepared)}; ${millions(prepared.instructions)}`, "");
  row("swap of an image staged NXP's way", "31 s", timed(swapped), "");
  row("time down in a swap that our SFW prepared", "31 s", timed(boot(firmware, prepared.device)), "");

  const sizeOf = async (options) =>
    Math.round((await firmwareOf("evkmimxrt1060", options)).files["sbl.bin"].length / KIB);
  row("sbl.bin with ISP, RT1060", "60 KiB", `${await sizeOf({})} KiB`, "");
  row("the same with --small-sbl", "", `${await sizeOf({ smallSbl: true })} KiB`, "");
  const rates = (await sweepRates()).map((each) => each["cuts a second"]);
  row("power cuts swept a second", "", `${Math.min(...rates)} to ${Math.max(...rates)}`, "");
}
