// A module hook that makes device code report the branches that it takes and the values that it compares.
import { parse } from "acorn";
import { full } from "acorn-walk";

const ROOT = new URL("../../", import.meta.url).href;
const DEVICE_CODE = /^(common|sbl|sfw|hal\/nxp)\/|^hal\/[^/]+$/;
export const PROBE_COUNT = 1 << 14;
let count = 0;

export function instrument(source) {
  const [before, after] = [new Map(), new Map()];
  // The walk meets inner nodes first.
  function wrap({ start, end }, open, close) {
    before.set(start, open + (before.get(start) ?? ""));
    after.set(end, (after.get(end) ?? "") + close);
  }
  const probe = () => `__hit(${count++ % PROBE_COUNT})`;
  const statement = (node) => node && wrap(node, `{${probe()};`, "}");
  const expression = (node) => wrap(node, `(${probe()},`, ")");
  full(parse(source, { ecmaVersion: "latest", sourceType: "module" }), (node) => {
    if (node.type === "IfStatement") [node.consequent, node.alternate].forEach(statement);
    else if (/^(For|While|DoWhile)/.test(node.type)) statement(node.body);
    else if (node.type === "ConditionalExpression") [node.consequent, node.alternate].forEach(expression);
    else if (node.type === "LogicalExpression") expression(node.right);
    else if (node.type === "BlockStatement" && node.body.length > 0) wrap(node.body[0], `${probe()};`, "");
    else if (node.type === "BinaryExpression" && /^[=!]==$/.test(node.operator)) {
      wrap(node.left, " __left(", ")");
      wrap(node.right, " __right(", ")");
    }
  });
  const at = (index) => (after.get(index) ?? "") + (before.get(index) ?? "") + (source[index] ?? "");
  return Array.from({ length: source.length + 1 }, (_, index) => at(index)).join("");
}

export async function load(url, context, next) {
  const result = await next(url, context);
  const isOurs = url.startsWith(ROOT) && DEVICE_CODE.test(url.slice(ROOT.length));
  return isOurs ? { ...result, source: instrument(String(result.source)) } : result;
}
