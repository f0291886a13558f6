import { boardNamed } from "../../boards/index.js";
import { imageCapacity } from "../../common/flash-map.js";
import type { BlockDevice, DriveKind } from "../../hal/drive.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { nodeKernels } from "../../hal/node/kernels.js";
import { Refusal } from "../../hal/refusal.js";
import { provisioningSegment } from "../cloud/provisions.js";
import { checkDrive, modeFor } from "../config/features.js";
import { findConfig, isBoardFile } from "../config/locate.js";
import { loadOwnBoard } from "../config/own-board.js";
import { loadProject } from "../config/project.js";
import { inTheClear } from "../image/check.js";
import { deviceKeyProvision, type Encryption } from "../image/encrypt.js";
import { generateKey, trustedKeyOf } from "../image/keys.js";
import { packImage } from "../image/package.js";
import { parseVersion, signImage } from "../image/sign.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { openDisk } from "../sim/open-disk.js";
import type { BoardOptions, VirtualBoard } from "./api.js";
import { onCpu, onMocks } from "./firmware-maker.js";
import { powerOn, type Setup } from "./power-on.js";
import { storeOn } from "./store.js";
import { Surroundings } from "./surroundings.js";
import { sweep } from "./sweep.js";
import { checkUpdatable } from "./updatable.js";

export async function openVirtualBoard(options: BoardOptions): Promise<VirtualBoard> {
  const path = options.config ?? findConfig();
  const project = path ? await loadProject(path) : undefined;
  const { config, pathOf = String } = project ?? {};
  const named = options.board;
  const board = named ? (isBoardFile(named) ? await loadOwnBoard(named) : boardNamed(named)) : project?.board;
  if (!board) throw new Refusal("no board: name one in the options or in xsboot.config.json");
  const mode = modeFor(board, options.mode ?? config?.mode);
  const drives = board.drives.filter((kind) => config?.sources?.includes(kind) ?? true);
  const key = generateKey("ecdsa-p256");
  const keys = [trustedKeyOf(key)];
  const bytecode = options.bytecode ?? config?.bytecode;
  const deviceKey = (options.encryption ?? config?.deviceKey) ? generateKey("ecdsa-p256") : undefined;
  const unwrapping = { packages: options.packages ?? config?.packages, decrypts: deviceKey !== undefined };
  const product = { board: { ...board, drives, ...unwrapping }, mode, keys, bytecode, stack: config?.stack };
  const { build, bootloader, ...running } = await (options.cpu ? onCpu : onMocks)(product, options.attach);
  const surroundings = new Surroundings(board.pinout);
  const setup: Setup = { board, mode, keys, surroundings, ...running, ...nodeKernels() };
  const disks = new Map<DriveKind, BlockDevice>();
  let array = new FlashArray(board.flash);

  function encryptionIf(isWanted?: boolean): Encryption | undefined {
    if (isWanted && !deviceKey) throw new Refusal("this board has no device key: create it with encryption: true");
    return isWanted && deviceKey ? { key: deviceKey } : undefined;
  }

  return {
    async build({
      version,
      app = config?.app && pathOf(config.app),
      securityCounter = config?.securityCounter,
      encrypt,
    }) {
      if (!app) throw new Refusal("no application: name one in the options or in xsboot.config.json");
      return signImage(await build(app), {
        key,
        version: parseVersion(version),
        securityCounter,
        encryption: encryptionIf(encrypt),
      });
    },
    pack(image, { from, encrypt, compress } = {}) {
      const base = from && inTheClear(from, deviceKey);
      return packImage(inTheClear(image, deviceKey), {
        key,
        from: base,
        compress,
        board,
        encryption: encryptionIf(encrypt),
      });
    },
    flash(image) {
      const capacity = imageCapacity(board.map, board.flash, mode);
      if (image.length > capacity)
        throw new Refusal(`the image has ${image.length} bytes, and a slot holds ${capacity}`);
      array = new FlashArray(board.flash);
      array.load(0, bootloader());
      array.load(board.map.slot1, deviceKey ? inTheClear(image, deviceKey) : image);
      const record = deviceKey && provisioningSegment(board, [deviceKeyProvision(deviceKey)]);
      if (record) array.load(record.address - board.flash.base, record.bytes);
    },
    writeFlash: (offset, data) => array.load(offset, data),
    plug(disk, drive = drives[0] ?? "udisk") {
      checkDrive(board, drive);
      if (typeof disk === "string") disks.set(drive, openDisk(disk));
      else disks.set(drive, memoryDisk(fatImage(Object.entries(disk).map(([name, data]) => ({ name, data })))));
    },
    unplug(drive) {
      if (drive) disks.delete(drive);
      else disks.clear();
    },
    pin: (name) => surroundings.pin(name),
    i2c: (address, device, bus) => surroundings.i2c(address, device, bus),
    store: (storeOptions) => storeOn(board, () => array, storeOptions),
    run: (runOptions) => powerOn(setup, array, nodeSandbox(), { ...runOptions, disks }),
    checkUpdatable: () => checkUpdatable(setup, array, drives, key, build),
    sweepPowerCuts: (sweepOptions = {}) => sweep(setup, array, disks, sweepOptions),
  };
}
