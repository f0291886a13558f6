export * from "../sfw/index.js";
