// Lets `npm start`, `npm test` and `npm pack` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));

const { dependencies, devDependencies } = readJson("package.json");
const { packages } = readJson("package-lock.json");
const isInstalled = (name) => {
  const folder = `node_modules/${name}`;
  const manifest = `${folder}/package.json`;
  return existsSync(new URL(manifest, root)) && readJson(manifest).version === packages[folder].version;
};

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // `npm pack` hands down its options, and prints only the tarball's name on its standard output.
  const { status } = spawnSync("npm ci --include=dev --no-dry-run", { cwd: root, stdio: [0, 2, 2], shell: true });
  process.exit(status ?? 1);
}
