import { decodeText, encodeText } from "../../../sfw/cloud/text.js";

// What XS lacks, and the services and their CBOR library use.
Object.assign(globalThis, {
  console: { warn() {} },
  TextEncoder: class {
    encode = encodeText;
  },
  TextDecoder: class {
    decode = decodeText;
  },
});
