// Packages of real ARM builds: their sizes beside bsdiff's and xdelta3's, and what it costs a device to stage them.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../hal/node/files.js";
import { encryption, provision } from "../test/sfw/unwrap/support.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { measure } from "../test/support/arm-meter.js";
import { runTool } from "../test/support/needs.js";
import { boardNamed, diskWith } from "../test/support/rig.js";
import { packImage } from "../tools/image/package.js";
import { millions, row, table } from "./table.js";

const TEMPLATE = readFileSync(packagePath("tools/init/template/src/app.ts"), "utf8");
const RULES = Array.from(
  { length: 25 },
  (_, n) => `export function rule${n}(input) {
  const limit = input.limit${n} ?? ${7 * n + 3};
  if (input.value > limit) console.log("rule ${n} has tripped at", input.value);
  return { id: ${n}, margin${n}: limit - input.value * ${n + 1} };
}
`,
).join("");
const CHANGES = {
  "one word": TEMPLATE.replace("Hello", "Salut"),
  "one word that shifts the code": TEMPLATE.replace("Hello", "Greetings"),
  [`a new module of ${RULES.length} bytes`]: `import * as rules from "./rules.js";\n${TEMPLATE.replace(
    "    blink();",
    "    blink();\n    for (const rule of Object.values(rules)) rule({ value: 1 });",
  )}`,
};

export default async function (): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
  let count = 0;
  function build(name, source, options = { decrypts: true }) {
    const home = join(folder, `${count++}`);
    mkdirSync(home);
    writeFileSync(join(home, "app.ts"), source);
    writeFileSync(join(home, "rules.js"), RULES);
    return armFirmware({ ...boardNamed(name), ...options }, { application: join(home, "app.ts") });
  }
  function peerSizes(from, image) {
    const [oldPath, newPath, patch] = ["old", "new", "patch"].map((name) => join(folder, name));
    writeFileSync(oldPath, from);
    writeFileSync(newPath, image);
    return [
      ["bsdiff", [oldPath, newPath, patch]],
      ["xdelta3", ["-e", "-9", "-f", "-A", "-s", oldPath, newPath, patch]],
    ].map(([tool, args]) => {
      runTool(tool, args);
      return statSync(patch).size;
    });
  }

  try {
    for (const name of ["evkmimxrt1060", "evkmimxrt1010"]) {
      const first = await build(name, TEMPLATE);
      const { key, files, board } = first;
      const from = files["newapp.bin"];
      const staged = (file) => {
        const span = { from: "Current image version", to: "staged", drive: board.drives[0] };
        const { instructions, ram } = measure(first, provision(first.device()), { ...span, disk: diskWith(file) });
        return [file.length, millions(instructions), ram];
      };
      const columns = ["update", "bytes", "instructions to stage", "peak RAM", "bsdiff", "xdelta3"];
      table(`The project of xsboot init on ${name}, P-256, from a U-disk`, ...columns);
      const whole = first.sign("1.1.0");
      row("the signed image", ...staged(whole), "", "");
      row("encrypted", ...staged(first.sign("1.1.0", { encryption })), "", "");
      row("compressed", ...staged(packImage(whole, { key })), "", "");
      row("compressed and encrypted", ...staged(packImage(whole, { key, encryption })), "", "");
      let image;
      for (const [change, source] of Object.entries(CHANGES)) {
        image = (await build(name, source)).sign("1.1.0");
        row(`delta: ${change}`, ...staged(packImage(image, { key, from })), ...peerSizes(from, image));
      }
      row("the same, encrypted", ...staged(packImage(image, { key, from, encryption })), "", "");
    }

    table("What each option adds to sfw.bin on evkmimxrt1060", "option", "bytes");
    const sizeWith = async (options) => (await build("evkmimxrt1060", TEMPLATE, options)).files["sfw.bin"].length;
    const bare = await sizeWith({ packages: false });
    row("packages", (await sizeWith({ packages: true })) - bare);
    row("deviceKey", (await sizeWith({ packages: false, decrypts: true })) - bare);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
