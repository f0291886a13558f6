import { provisioningSegment } from "../../../tools/cloud/provisions.js";
import { deviceKeyProvision } from "../../../tools/image/encrypt.js";
import { generateKey } from "../../../tools/image/keys.js";
import { packImage } from "../../../tools/image/package.js";
import { KEY, makeImage, PASSING, randomBytes } from "../../support/rig.js";

export const DEVICE_KEY = generateKey("ecdsa-p256");
export const encryption = { key: DEVICE_KEY };

/** Half of it shrinks, as a program does, and one release differs from the next in a few places. */
export function release(version, { size = 12_000, application = PASSING, ...options } = {}) {
  const program = randomBytes(size, 7).map((byte) => byte & 0x0f);
  const change = Buffer.from(version.repeat(9));
  const payload = Buffer.concat([program.subarray(0, size / 3), change, program.subarray(size / 3)]);
  return makeImage(version, { application, payload, ...options });
}

/** Each way for `image` to travel to a device that runs `from`. `sign` makes it again with other options. */
export const WRAPPINGS = {
  compressed: ({ image, key = KEY }) => packImage(image, { key }),
  delta: ({ image, from, key = KEY }) => packImage(image, { key, from }),
  "bare delta": ({ image, from }) => packImage(image, { from, compress: false }),
  "encrypted delta": ({ image, from, key = KEY }) => packImage(image, { key, from, encryption }),
  "encrypted image": ({ sign }) => sign({ encryption }),
};

export function wrapped(kind, version, from, options = {}) {
  const sign = (more) => release(version, { ...options, ...more });
  const image = sign();
  return { image, file: WRAPPINGS[kind]({ image, from, sign }) };
}

export function provision(rig, key = DEVICE_KEY) {
  const { address, bytes } = provisioningSegment(rig.board, [deviceKeyProvision(key)]);
  rig.array.load(address - rig.board.flash.base, bytes);
  return rig;
}
