// QEMU's mcimx6ul-evk, running firmware from a flash file.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFailed, onTestFinished } from "vitest";
import { DRAM_SIZE } from "../../../hal/nxp/chips/imx6ul.js";
import { summaryOf } from "../../../tools/demo/story.js";
import { parseEventLine } from "../../../tools/sim/events.js";
import { ARM_BUILD } from "../../support/arm-needs.js";
import { tool } from "../../support/needs.js";
import { mcimx6ulEvk } from "./board.js";
import { Gdb, listen, Qmp } from "./channels.js";

export const QEMU = [...ARM_BUILD, tool("qemu-system-arm")];

const { base, size } = mcimx6ulEvk.flash;
const WDOG1_WRSR = 0x020bc004;
const TIMED_OUT = 2;

/** The board and its files, which outlast a power cut but not the test. */
export class QemuBoard {
  /** Of every run so far: the console, and the events in a few words each. */
  lines = [];
  story = [];
  qmp;
  #folder = mkdtempSync(join(tmpdir(), "xsboot-qemu-"));
  #news = new EventEmitter();
  /** How many lines `until` has passed. */
  #seen = 0;
  #process;
  #gdb;
  #errors = "";
  #disks = 0;

  /** `dump` is the flash from offset 0. */
  constructor(dump) {
    const dram = Buffer.alloc(DRAM_SIZE, 0xff);
    dram.set(dump);
    writeFileSync(this.path("dram"), dram);
    onTestFailed(() => process.stderr.write(`The console ended with:\n${this.lines.slice(-40).join("\n")}\n`));
    onTestFinished(async () => {
      await this.kill();
      rmSync(this.#folder, { recursive: true });
    });
  }

  path(name) {
    return join(this.#folder, name);
  }

  get flash() {
    return readFileSync(this.path("dram")).subarray(0, size);
  }

  /**
   * The board's time is counted in instructions of 2^`shift` ns, so a busy host makes no time limit run out.
   * With `paused`, nothing runs until `resume` or `runUntilWrite`. `args` are added to QEMU's.
   * `isOnline` joins the first ENET to QEMU's user-mode network.
   */
  async powerOn({ shift = 1, paused = false, isOnline = false, args = [] } = {}) {
    const [qmp, gdb] = await Promise.all(["qmp", "gdb"].map((name) => listen(this.path(name))));
    const options = [
      ["-machine", "mcimx6ul-evk,memory-backend=dram"],
      ["-m", `${DRAM_SIZE}B`],
      ["-object", `memory-backend-file,id=dram,size=${DRAM_SIZE},mem-path=dram,share=on`],
      ["-device", `loader,addr=${base},cpu-num=0`],
      ["-drive", "if=sd,index=0,id=sd"],
      ["-icount", `shift=${shift}`],
      ["-action", "watchdog=pause"],
      ["-serial", "stdio", "-qmp", "unix:qmp", "-gdb", "unix:gdb"],
      ["-nic", isOnline ? "user,id=cable,ipv6=off" : "none"],
      ["-nodefaults", "-display", "none", "-S"],
    ];
    const child = spawn("qemu-system-arm", [...options.flat(), ...args], { cwd: this.#folder });
    this.#process = child;
    child.stderr.on("data", (data) => {
      this.#errors += data;
    });
    child.on("close", () => this.#news.emit("close"));
    createInterface({ input: child.stdout, crlfDelay: Infinity }).on("line", (line) => this.#onLine(line));
    this.qmp = new Qmp(await this.#guard(qmp.socket, "QEMU to start"));
    this.#gdb = new Gdb(await gdb.socket);
    await this.qmp.execute("qmp_capabilities");
    this.qmp.once("WATCHDOG", () => this.#onWatchdog());
    if (!paused) await this.resume();
    return this;
  }

  resume() {
    return this.qmp.execute("cont");
  }

  /** A power cut. */
  async kill() {
    if (this.#process?.kill("SIGKILL")) await once(this.#process, "close");
  }

  /** Resolves to the next console line that contains or matches `text`. */
  async until(text) {
    for (;;) {
      while (this.#seen < this.lines.length) {
        const line = this.lines[this.#seen++];
        if (text instanceof RegExp ? text.test(line) : line.includes(text)) return line;
      }
      await this.#guard(once(this.#news, "line"), `"${text}"`);
    }
  }

  /** Runs a paused board, and pauses it again at its next write to this flash offset. */
  async runUntilWrite(offset) {
    await this.#gdb.watchWrites(base + offset, true);
    await this.#guard(Promise.all([this.#gdb.hit(), this.resume()]), "a write to the flash");
    await this.#gdb.watchWrites(base + offset, false);
  }

  /**
   * `drive` is "udisk" or "sd". `disk` is the bytes of a disk, or the path of a file that holds one. A card's size must
   * be a power of two. `properties` are those of QEMU's usb-storage.
   */
  async plug(drive, disk, properties = {}) {
    const name = `disk${this.#disks++}`;
    const filename = typeof disk === "string" ? disk : this.path(name);
    if (filename !== disk) writeFileSync(filename, disk);
    if (drive === "sd") return this.qmp.execute("blockdev-change-medium", { device: "sd", filename, format: "raw" });
    await this.qmp.execute("blockdev-add", { "node-name": name, driver: "file", filename, "read-only": true });
    return this.plugUsb("usb-storage", { drive: name, ...properties });
  }

  /** Any of QEMU's USB devices, such as "usb-kbd". */
  plugUsb(driver, properties = {}) {
    return this.qmp.execute("device_add", { driver, id: "udisk", bus: "usb-bus.0", port: "1", ...properties });
  }

  unplug(drive) {
    if (drive === "sd") return this.qmp.execute("eject", { device: "sd", force: true });
    return this.qmp.execute("device_del", { id: "udisk" });
  }

  #onLine(line) {
    const event = parseEventLine(line);
    if (event) this.story.push(summaryOf(event));
    this.lines.push(line);
    this.#news.emit("line");
  }

  /** Software resets go through the watchdog too, and QEMU's reset wipes the register that tells the two apart. */
  async #onWatchdog() {
    await this.qmp.execute("stop");
    const dump = await this.qmp.execute("human-monitor-command", { "command-line": `xp /1hx ${WDOG1_WRSR}` });
    if (Number(dump.split(":")[1]) & TIMED_OUT) this.story.push("watchdog");
    await Promise.all([once(this.qmp, "RESET"), this.qmp.execute("system_reset")]);
    this.qmp.once("WATCHDOG", () => this.#onWatchdog());
    await this.resume();
  }

  /** Fails at once if QEMU ends meanwhile. */
  #guard(promise, what) {
    return new Promise((resolve, reject) => {
      const fail = () => reject(new Error(`QEMU ended while the test waited for ${what}: ${this.#errors}`));
      this.#news.once("close", fail);
      promise.then(resolve, reject).finally(() => this.#news.off("close", fail));
    });
  }
}
