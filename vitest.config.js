import { defineConfig } from "vitest/config";

const SLOW = "{test,examples}/**/*.slow.test.ts";

export default defineConfig({
  test: {
    // The default leaves a core idle, which on two cores doubles the time.
    maxWorkers: "100%",
    // Only a guard against a hang: no test asserts a time.
    testTimeout: 300_000,
    hookTimeout: 600_000,
    projects: [
      {
        extends: true,
        test: { name: "quick", include: ["{test,examples}/**/*.test.ts"], exclude: [SLOW, "**/node_modules/**"] },
      },
      { extends: true, test: { name: "slow", include: [SLOW] } },
    ],
  },
});
