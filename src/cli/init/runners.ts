// What each runner's configuration needs.
import type { DialectName } from "../../compiler/options.js";
import { keyOf, stringOf, unwrap } from "../../compiler/parse/ast.js";
import { CannotEdit, ConfigFile, type Options } from "./config-file.js";

export interface Runner {
  title: string;
  /** The package that stands for it among the dependencies. */
  package?: string;
  /** Matches a script that runs it. */
  command: RegExp;
  /** Where its configuration may be, in the order in which it looks. */
  files: string[];
  /** Its key in package.json. */
  key?: string;
  /** What to write if it has no configuration. */
  fresh?: [name: string, text: string];
  /** Matches a configuration that has specflat. */
  isSetUp: RegExp;
  /** Gives the new text. */
  edit(name: string, text: string): string;
  advice: string;
  run: string;
  /** Where it looks for specs by default, if a spec beside the code would be passed over. */
  finds?: string;
}

const named = (stem: string, extensions: string): string[] =>
  extensions.split(" ").map((each) => `${stem}.${each}`);
const REGISTER = "specflat/register";

function editing(
  key: string | undefined,
  edit: (file: ConfigFile, options: Options) => void,
): Runner["edit"] {
  return (name, text) => {
    const file = new ConfigFile(name, text);
    edit(
      file,
      name === "package.json"
        ? file.objectIn(file.property(file.options, key!)?.value)
        : file.options,
    );
    return file.toString();
  };
}

function addToList(
  file: ConfigFile,
  options: Options,
  key: string,
  item: string,
  needsLiteral = false,
): void {
  const property = file.property(options, key);
  const value = property && unwrap(property.value);
  if (!value) file.prepend(options, file.entry(key, `[${item}]`));
  else if (value.type === "ArrayExpression") file.prepend(value, item);
  else if (needsLiteral && stringOf(value) === undefined)
    throw new CannotEdit(`its \`${key}\` is computed`);
  else file.wrap(property, `[${item}, `, "]");
}

function addPlugin(file: ConfigFile, options: Options): void {
  const test = options.properties.find((each) => keyOf(each) === "test");
  const inner = test?.type === "ObjectProperty" ? unwrap(test.value) : undefined;
  if (
    inner?.type === "ObjectExpression" &&
    inner.properties.some((each) => /^(projects|workspace)$/.test(keyOf(each) ?? ""))
  )
    throw new CannotEdit("each of its projects has plugins of its own");
  addToList(file, options, "plugins", `${file.import("specflat", "specflat/vite")}()`);
}

/** A transformer that the project has stays, and gets each file after specflat. */
function addTransformer(file: ConfigFile, options: Options): void {
  if (file.property(options, "projects"))
    throw new CannotEdit("each of its projects has transformers of its own");
  const [preset, transform] = ["preset", "transform"].map((key) => file.property(options, key));
  const opening = `[${file.quoted("specflat/jest")}, { ${file.entry("next", "")}`;
  if (!preset && !transform)
    return file.prepend(options, file.entry("preset", file.quoted("specflat")));
  if (!transform) {
    if (stringOf(preset!.value) !== "ts-jest")
      throw new CannotEdit("its preset may have transformers of its own");
    const entry = file.entry("^.+\\.tsx?$", `${opening}${file.quoted("ts-jest")} }]`);
    return file.prepend(options, file.entry("transform", `{ ${entry} }`));
  }
  const entries = file.objectIn(transform.value).properties.filter((entry) => {
    const pattern = keyOf(entry);
    if (pattern === undefined || entry.type !== "ObjectProperty")
      throw new CannotEdit("its `transform` is computed");
    return named("a.test", "js ts jsx tsx mjs").some((name) => new RegExp(pattern).test(name));
  });
  if (entries.length === 0) throw new CannotEdit("its `transform` leaves out scripts");
  for (const entry of entries)
    if (entry.type === "ObjectProperty") file.wrap(entry, opening, " }]");
}

const addRequire = editing("mocha", (file, options) =>
  addToList(file, options, "require", file.quoted(REGISTER), true),
);

function addToYaml(text: string): string {
  if (/^["']?(require|r)["']?\s*:|^[{[]|^\.\.\./m.test(text))
    throw new CannotEdit("it has a `require`, or a form of YAML that is not read here");
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  return `${text}${text === "" || text.endsWith("\n") ? "" : newline}require: ${REGISTER}${newline}`;
}

const NODE_TEST = /\bnode(?=\s(?:[^&|;]*\s)?--test(\s|$))/;

function addImportFlag(file: ConfigFile): void {
  const scripts = file.property(file.options, "scripts");
  const test = scripts && file.property(file.objectIn(scripts.value), "test");
  const fresh = file.quoted(`node --import ${REGISTER} --test`);
  const script = stringOf(test?.value) ?? "";
  if (!scripts)
    file.prepend(file.options, file.entry("scripts", `{ ${file.entry("test", fresh)} }`));
  else if (!test) file.prepend(file.objectIn(scripts.value), file.entry("test", fresh));
  else if (script.includes("no test specified")) file.replace(test.value, fresh);
  else if (NODE_TEST.test(script))
    file.replace(test.value, file.quoted(script.replace(NODE_TEST, `node --import ${REGISTER}`)));
  else throw new CannotEdit("its test script does not run `node --test`");
}

export const RUNNERS: Record<DialectName, Runner> = {
  vitest: {
    title: "Vitest",
    package: "vitest",
    command: /\bvitest\b/,
    files: ["vitest.config", "vite.config"].flatMap((stem) => named(stem, "ts mts cts js mjs cjs")),
    fresh: [
      "vitest.config.mjs",
      'import specflat from "specflat/vite";\n\nexport default { plugins: [specflat()] };\n',
    ],
    isSetUp: /["']specflat\/vite["']/,
    edit: editing(undefined, addPlugin),
    advice: 'import specflat from "specflat/vite";\nplugins: [specflat()]',
    run: "npx vitest",
  },
  jest: {
    title: "Jest",
    package: "jest",
    command: /\bjest\b/,
    files: named("jest.config", "js ts mjs mts cjs cts json"),
    key: "jest",
    fresh: ["jest.config.json", '{\n  "preset": "specflat"\n}\n'],
    isSetUp: /["']specflat\/jest["']|preset["']?\s*:\s*["']specflat["']/,
    edit: editing("jest", addTransformer),
    advice:
      'transform: { "\\\\.[cm]?[jt]sx?$": ["specflat/jest", { next: "<the transformer that you have>" }] }',
    run: "npx jest",
  },
  mocha: {
    title: "Mocha",
    package: "mocha",
    command: /\bmocha\b/,
    files: named(".mocharc", "cjs js yaml yml jsonc json"),
    key: "mocha",
    fresh: [".mocharc.json", `{\n  "require": ["${REGISTER}"]\n}\n`],
    isSetUp: /specflat\/register/,
    edit: (name, text) => (/\.ya?ml$/.test(name) ? addToYaml(text) : addRequire(name, text)),
    advice: `require: ["${REGISTER}"]`,
    run: "npx mocha",
    finds: "only test/*.js. For others, give it --spec",
  },
  node: {
    title: "node:test",
    command: NODE_TEST,
    files: ["package.json"],
    isSetUp: /specflat\/register/,
    edit(name, text) {
      const file = new ConfigFile(name, text);
      addImportFlag(file);
      return file.toString();
    },
    advice: `node --import ${REGISTER} --test`,
    run: "npm test",
    finds:
      "*.test.js and test/**/*.js, and passes if there are none. Name other specs after --test",
  },
};
