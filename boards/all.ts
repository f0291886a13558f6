// One line for each board that the commands know by name.

export { default as evkbmimxrt1050 } from "./evkbmimxrt1050.js";
export { default as evkmimxrt500 } from "./evkmimxrt500.js";
export { default as evkmimxrt600 } from "./evkmimxrt600.js";
export { default as evkmimxrt1010 } from "./evkmimxrt1010.js";
export { default as evkmimxrt1020 } from "./evkmimxrt1020.js";
export { default as evkmimxrt1060 } from "./evkmimxrt1060.js";
export { default as evkmimxrt1064 } from "./evkmimxrt1064.js";
export { default as evkmimxrt1170 } from "./evkmimxrt1170.js";
export { default as lpc55s69 } from "./lpc55s69.js";
