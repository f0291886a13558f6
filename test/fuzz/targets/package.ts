import assert from "node:assert";
import { admitImage, readImage } from "../../../common/admission.js";
import { parseImage } from "../../../common/image.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { finish } from "../../../hal/task.js";
import { decrypted } from "../../../sfw/unwrap/decryption.js";
import { checkWrapping } from "../../../sfw/unwrap/index.js";
import { decodeManifest, unpacked } from "../../../sfw/unwrap/package.js";
import { deviceKeyProvision } from "../../../tools/image/encrypt.js";
import { packImage } from "../../../tools/image/package.js";
import { DEVICE_KEY, encryption, provision, release } from "../../sfw/unwrap/support.js";
import { REMAP_BOARD, Rig } from "../../support/rig.js";
import { unlessRefused } from "../support.js";

const [BASE, NEXT] = ["1.0", "1.1"].map((version) => release(version, { size: 600, headerSize: 128 }));
const { device } = provision(new Rig(REMAP_BOARD).put(1, BASE)).powerOn();
/** It takes any signature, since checking one would be most of the time. */
const GULLIBLE = { ...device, authority: { read: (_, image) => image, objectTo() {} } };
const { hal } = device;
const buffer = new Uint8Array(1024);

export const seeds = () =>
  [{}, { from: BASE }, { compress: false }, { from: BASE, compress: false }, { encryption }].map((options) =>
    packImage(NEXT, options),
  );

/** The package's own hash is passed over: anyone can make that right. */
export function run(data) {
  let read = 0;
  const file = {
    size: data.length,
    read(offset, into) {
      assert(offset >= 0 && offset + into.length <= data.length, "a read lies outside the file");
      read += into.length;
      into.set(data.subarray(offset, offset + into.length));
    },
  };
  unlessRefused(() => {
    const outer = parseImage(file);
    checkWrapping(device, data);
    const plain = outer.flags & 0x0c ? decrypted(hal, file, outer, deviceKeyProvision(DEVICE_KEY).value) : file;
    const source = unpacked(hal, plain, outer, decodeManifest(data), bufferSource(BASE), new Uint8Array(256));
    finish(admitImage(GULLIBLE, source, readImage(device, source), 0, buffer));
  });
  assert(read <= 200 * data.length, "the file is read over and over");
}
