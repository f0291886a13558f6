// An application that costs the emulator nothing, and whose trial does not wait long for a cloud.
export default { selfTest: () => true, selfTestLimitMs: 60_000 };
