// A flat-config preset. Each file is compiled once, and the rules report from that.
import { dirname } from "node:path";
import type { ESLint, Linter, Rule, Scope, SourceCode } from "eslint";
import { isError, type Diagnostic } from "../src/compiler/diagnostics/diagnostic.js";
import { displayPath } from "../src/compiler/diagnostics/format.js";
import { contains } from "../src/compiler/parse/ast.js";
import { positionOf } from "../src/compiler/parse/module.js";
import { isSource } from "../src/compiler/paths.js";
import type { Spec } from "../src/compiler/spec/tree.js";
import { loadSettings, type Settings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { version } from "../src/project/version.js";

interface Findings {
  diagnostics: Diagnostic[];
  spec?: Spec | undefined;
}

const integrations = new Map<string, Integration>();
const known = new WeakMap<SourceCode, Findings>();

/** Files with the same settings share an integration. Focus is always reported, and `no-focus` picks that out. */
function integrationFor(settings: Settings, target: Settings["target"]): Integration {
  const key = JSON.stringify(settings);
  if (!integrations.has(key))
    integrations.set(key, new Integration({ ...settings, target, forbidOnly: true }));
  return integrations.get(key)!;
}

function compile({ filename, sourceCode: { text, scopeManager } }: Rule.RuleContext): Findings {
  if (!scopeManager || !isSource(filename)) return { diagnostics: [] };
  const settings = loadSettings({}, "specflat/eslint", dirname(filename));
  const target = settings.target ?? settings.dialect;
  const integration = integrationFor(settings, target);
  const { errors, warnings, spec } = integration.transform(text, filename, text, {
    sourceMap: false,
  });
  // Syntax errors are left to ESLint's parser. Whether a target supports a spec is unknown unless the configuration names the target.
  const isOurs = ({ code }: Diagnostic): boolean =>
    code !== "syntax-error" && (code !== "unsupported" || target !== undefined);
  return { diagnostics: [...errors, ...warnings].filter(isOurs), spec };
}

function findingsOf(context: Rule.RuleContext): Findings {
  if (!known.has(context.sourceCode)) known.set(context.sourceCode, compile(context));
  return known.get(context.sourceCode)!;
}

/** Reports `text` at a diagnostic's place. A fault in another file is reported at the top of this file, with its place in the text. */
function report(context: Rule.RuleContext, diagnostic: Diagnostic, text: string): void {
  const { file, line, column, endLine, endColumn } = diagnostic;
  const isHere = file === context.filename;
  const range = {
    start: { line, column: column - 1 },
    end: { line: endLine, column: endColumn - 1 },
  };
  context.report({
    // As data, the text may hold "{{" itself.
    message: "{{text}}",
    data: { text: isHere ? text : `${displayPath(file)}:${line}:${column}: ${text}` },
    loc: isHere ? range : { line: 1, column: 0 },
  });
}

/** A rule that reports the diagnostics that `isWanted` picks. */
function reporting(
  description: string,
  isWanted: (diagnostic: Diagnostic) => boolean,
  wording: (diagnostic: Diagnostic) => string,
): Rule.RuleModule {
  return {
    meta: { type: "problem", docs: { description }, schema: [] },
    create: (context) => ({
      Program() {
        for (const diagnostic of findingsOf(context).diagnostics.filter(isWanted))
          report(context, diagnostic, wording(diagnostic));
      },
    }),
  };
}

/** Where the variables of overridden values are declared, as `line:column`. */
function placesOfOverridden({ entry, bodies, meaningOf }: Spec): Set<string> {
  const copies = [entry.copy, ...bodies.filter(({ module }) => module === entry.module)];
  const variables = [...entry.module.declarations].flatMap(([node, binding]) =>
    copies.flatMap((copy) => {
      const meaning = contains(copy.root, node) ? meaningOf(binding, copy) : undefined;
      if (meaning?.type !== "value" || meaning.kind === "fresh") return [];
      return { node, binding, value: meaning };
    }),
  );
  // A value that is passed to a function may be overridden there, under the parameter's name.
  const overridden = new Set(
    variables.filter(({ binding }) => binding.isReassigned).map(({ value }) => value),
  );
  const places = variables
    .filter(({ value }) => overridden.has(value))
    .map(({ node }) => positionOf(entry.module, node.start));
  return new Set(places.map(({ line, column }) => `${line}:${column - 1}`));
}

/** The same write, as if it stood in the text a second time. Some parsers keep private fields in their references. */
function repeated(write: Scope.Reference): Scope.Reference {
  const identifier: unknown = Object.create(write.identifier);
  const memberOf = (member: unknown): unknown =>
    typeof member === "function" ? member.bind(write) : member;
  return new Proxy({} as Scope.Reference, {
    get: (_, key) => (key === "identifier" ? identifier : memberOf(Reflect.get(write, key))),
  });
}

/**
 * Keeps `no-unused-vars` and `prefer-const` quiet. The latter spares a variable that is written twice.
 * In `let { a, b } = lazy(…)` both names are spared, since the pattern cannot be split.
 */
function markOverridden(variable: Scope.Variable, sourceCode: SourceCode): void {
  const definition = variable.defs[0]!;
  const isLet = definition.type === "Variable" && definition.parent.kind === "let";
  Object.assign(variable, { eslintUsed: true });
  if (!isLet) return;
  for (const { references } of sourceCode.getDeclaredVariables(definition.node)) {
    const [write, again] = references.filter((reference) => reference.isWrite());
    if (write && !again) references.push(repeated(write));
  }
}

const overridesAreUses: Rule.RuleModule = {
  meta: {
    type: "problem",
    docs: { description: "Tell other rules that an override is a use of its value" },
    schema: [],
  },
  create: (context) => ({
    Program() {
      const { spec } = findingsOf(context);
      if (!spec) return;
      const places = placesOfOverridden(spec);
      const { scopes } = context.sourceCode.scopeManager;
      for (const variable of scopes.flatMap(({ variables }) => variables)) {
        const start = variable.identifiers[0]?.loc?.start;
        if (start && places.has(`${start.line}:${start.column}`))
          markOverridden(variable, context.sourceCode);
      }
    },
  }),
};

const isFocus = ({ code }: Diagnostic): boolean => code === "only-forbidden";
const inFull = ({ code, message, fix }: Diagnostic): string => `${message} ${fix} (${code})`;

const plugin: ESLint.Plugin = {
  meta: { name: "specflat", version: version() },
  rules: {
    "overrides-are-uses": overridesAreUses,
    "no-focus": reporting(
      "Report focus",
      isFocus,
      () => "Focus keeps the other examples from running.",
    ),
    "no-errors": reporting(
      "Report the compiler's errors",
      (each) => isError(each) && !isFocus(each),
      inFull,
    ),
    "no-warnings": reporting("Report the compiler's warnings", (each) => !isError(each), inFull),
  },
};

const recommended: Linter.Config = {
  name: "specflat/recommended",
  plugins: { specflat: plugin },
  rules: {
    "specflat/overrides-are-uses": "error",
    "specflat/no-focus": "error",
    "specflat/no-errors": "error",
    "specflat/no-warnings": "warn",
  },
};

const withPreset: ESLint.Plugin & { configs: { recommended: Linter.Config } } = Object.assign(
  plugin,
  { configs: { recommended } },
);

export default withPreset;
