// Holds the 32 KiB that the RT1020 must have left for an application, and otherwise costs the emulator nothing.
const ballast = new Uint8Array(32 * 1024);

export default {
  start() {
    ballast[ballast.length - 1] = 1;
  },
  selfTest: () => ballast[ballast.length - 1] === 1,
  selfTestLimitMs: 60_000,
};
