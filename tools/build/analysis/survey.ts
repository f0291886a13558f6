// What a bundle uses, from its syntax tree.
import { type AnyNode, type Node, type Program, parse } from "acorn";
import { fullAncestor } from "acorn-walk";

export interface Use {
  readonly name: string;
  readonly node: Node;
}

export interface MemberUse extends Use {
  /** The name before the dot, if it is a plain one. */
  readonly owner: string | undefined;
  readonly isCall: boolean;
}

export interface Survey {
  readonly tree: Program;
  /** Each use of a name that nothing declares, also as a property of `globalThis`. */
  readonly globals: Use[];
  /** The globals that it makes, or asks about as if they might be missing. */
  readonly optional: Set<string>;
  readonly members: MemberUse[];
  /** The properties and methods that it defines. */
  readonly defined: Set<string>;
  /** "async", "top-level await", "bigint", "regexp", "import" and "import.meta". */
  readonly syntax: Use[];
  /** Whether it reads the name of a class or a function. */
  readsNames: boolean;
}

export function parseScript(text: string, sourceType: "script" | "module"): Program {
  return parse(text, { ecmaVersion: "latest", sourceType, locations: true });
}

export function isFunction(node: AnyNode): node is Extract<AnyNode, { params: unknown }> {
  return "params" in node;
}

export function keyOf(node: AnyNode): string | undefined {
  const key = node.type === "MemberExpression" ? node.property : "key" in node ? node.key : undefined;
  if (key?.type === "Literal") return String(key.value);
  if (key?.type === "PrivateIdentifier") return `#${key.name}`;
  return key?.type === "Identifier" && !(node as { computed: boolean }).computed ? key.name : undefined;
}

/** The bundler renames whatever would hide a global, so a name that is declared anywhere is a global nowhere. */
export function survey(tree: Program): Survey {
  const found: Survey = {
    ...{ tree, globals: [], optional: new Set(), members: [], defined: new Set(), syntax: [], readsNames: false },
  };
  const declared = new Set(["arguments"]);
  const callable = new Set<string>();
  const names: Use[] = [];
  const viaGlobalThis: Use[] = [];

  fullAncestor(tree, (node, _, ancestors) => {
    const parent = ancestors.at(-2) as AnyNode | undefined;
    const syntax = syntaxOf(node, ancestors);
    if (syntax) found.syntax.push({ name: syntax, node });
    if (syntax === "top-level await") found.syntax.push({ name: "async", node });
    for (const pattern of bindingsOf(node)) for (const name of namesIn(pattern)) declared.add(name);
    if (isFunction(node) || node.type.startsWith("Class")) {
      const id = parent?.type === "VariableDeclarator" ? parent.id : "id" in node && node.id;
      if (id && id.type === "Identifier") callable.add(id.name);
    }
    if ("key" in node && parent?.type !== "ObjectPattern") found.defined.add(keyOf(node) ?? "");
    if (node.type === "Identifier") {
      names.push({ name: node.name, node });
      if (parent?.type === "UnaryExpression" && parent.operator === "typeof") found.optional.add(node.name);
    }
    const name = node.type === "MemberExpression" && keyOf(node);
    if (!name) return;
    const { object } = node;
    const owner = object.type === "Identifier" ? object.name : undefined;
    const isCall = parent?.type === "CallExpression" && parent.callee === node && !parent.optional;
    found.members.push({ name, node: node.property, owner, isCall });
    if (parent?.type === "AssignmentExpression" && parent.left === node) found.defined.add(name);
    if (owner === "globalThis" || owner === "global") viaGlobalThis.push({ name, node });
    if (name === "name" && (object.type === "MetaProperty" || keyOf(object) === "constructor")) found.readsNames = true;
  });

  found.globals.push(...names.filter(({ name }) => !declared.has(name)), ...viaGlobalThis);
  for (const { name } of viaGlobalThis) found.optional.add(name);
  found.readsNames ||= found.members.some(({ name, owner = "" }) => name === "name" && callable.has(owner));
  return found;
}

function syntaxOf(node: AnyNode, ancestors: readonly AnyNode[]): string | undefined {
  if (node.type === "Literal") return node.regex ? "regexp" : node.bigint === undefined ? undefined : "bigint";
  if (node.type === "ImportExpression" || node.type === "ImportDeclaration") return "import";
  if (node.type === "MetaProperty") return node.meta.name === "import" ? "import.meta" : undefined;
  if (isFunction(node)) return node.async ? "async" : undefined;
  const awaits = node.type === "AwaitExpression" || (node.type === "ForOfStatement" && node.await);
  return awaits && !ancestors.some(isFunction) ? "top-level await" : undefined;
}

/** The patterns that a node declares. */
function bindingsOf(node: AnyNode): (AnyNode | null | undefined)[] {
  if (isFunction(node)) return [node.id, ...node.params];
  if (node.type === "ImportDeclaration") return node.specifiers.map(({ local }) => local);
  if (node.type === "CatchClause") return [node.param];
  return "id" in node ? [node.id] : [];
}

export function namesIn(pattern: AnyNode | null | undefined): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ObjectPattern":
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === "Property" ? property.value : property),
      );
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "RestElement":
      return namesIn(pattern.argument);
    default:
      return [];
  }
}
