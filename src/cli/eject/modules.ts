// What a module imports, in either module format.
import {
  boundBy,
  callOf,
  isCall,
  keyOf,
  nameOf,
  stringOf,
  unwrap,
  type Node,
} from "../../compiler/parse/ast.js";
import { bindingAt, derive, type Module } from "../../compiler/parse/module.js";
import { isRequire } from "../../compiler/parse/syntax.js";

/** `name` is `*` for a namespace, and for all that `require` gives. */
export interface Import {
  specifier: string;
  name: string;
  isType: boolean;
}

export interface ImportStatement {
  node: Node;
  source: Node;
  specifier: string;
  locals: Map<string, Import>;
}

function readStatement(node: Node): ImportStatement | undefined {
  const locals = new Map<string, Import>();
  if (node.type === "ImportDeclaration") {
    const specifier = node.source.value;
    for (const each of node.specifiers) {
      const whole = each.type === "ImportDefaultSpecifier" ? "default" : "*";
      const name = each.type === "ImportSpecifier" ? nameOf(each.imported) : whole;
      const isType = [node, each].some(
        (part) => "importKind" in part && part.importKind === "type",
      );
      locals.set(each.local.name, { specifier, name, isType });
    }
    return { node, source: node.source, specifier, locals };
  }
  if (node.type !== "VariableDeclaration" || node.declarations.length > 1) return undefined;
  const { id, init } = node.declarations[0]!;
  const source = init && isCall(init) && isRequire(init) ? init.arguments[0] : undefined;
  const specifier = stringOf(source);
  if (specifier === undefined) return undefined;
  if (id.type === "Identifier") locals.set(id.name, { specifier, name: "*", isType: false });
  else if (id.type !== "ObjectPattern") return undefined;
  for (const part of id.type === "ObjectPattern" ? id.properties : []) {
    const name = keyOf(part);
    if (part.type !== "ObjectProperty" || part.value.type !== "Identifier" || !name)
      return undefined;
    locals.set(part.value.name, { specifier, name, isType: false });
  }
  return { node, source: source!, specifier, locals };
}

const readStatements = ({ program }: Module): ImportStatement[] =>
  program.body.flatMap((node) => readStatement(node) ?? []);

export const importsIn = (module: Module): ImportStatement[] => derive(module, readStatements);

export const importOf = (module: Module, local: string): Import | undefined =>
  importsIn(module)
    .find(({ locals }) => locals.has(local))
    ?.locals.get(local);

export function specifiersIn(module: Module): string[] {
  const required = module.references.map(({ name, node }) =>
    name === "require" ? callOf(node)?.arguments[0] : undefined,
  );
  const named = module.program.body.map((node) => ("source" in node ? node.source : undefined));
  return [...required, ...named].flatMap((node) => stringOf(node ?? undefined) ?? []);
}

/** The identifier that an export names, if it does. */
export function identifierOf(node: Node, module: Module): Node | undefined {
  const inner = unwrap(node);
  const [name] =
    "id" in inner && inner.type.endsWith("Declaration") ? boundBy(inner.id ?? null) : [inner];
  return name?.type === "Identifier" && bindingAt(module, name) ? name : undefined;
}
