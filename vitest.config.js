import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The default leaves a core idle, which on two cores doubles the time.
    maxWorkers: "100%",
    // Only a guard against a hang: no test asserts a time.
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
});
