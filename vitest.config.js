import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Only a guard against a hang: no test asserts a time.
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
});
