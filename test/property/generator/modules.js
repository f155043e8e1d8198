// Writes the files of a spec: the spec itself, shared examples, imported values and a setup module.
import { BodyWriter } from "./items.js";
import { isOfGroup, Scope } from "./scope.js";

const MACROS =
  "describe, it, lazy, eager, once, beforeEach, justBeforeEach, afterEach, aroundEach, beforeAll, afterAll, aroundAll, sharedExamples, itBehavesLike";

const COMMONJS = {
  imports: (names, from) => `let { ${names} } = require("${from}")`,
  importsDefault: (name, from) => `const ${name} = require("${from}")`,
  exports: (names) => `module.exports = { ${names} }`,
  suffix: "cjs",
};
const ESM = {
  imports: (names, from) => `import { ${names} } from "${from}"`,
  importsDefault: (name, from) => `import ${name} from "${from}"`,
  exports: (names) => `export { ${names} }`,
  suffix: "mjs",
};

/** These make a group or an example of a callback, among variables that have the names of the callback's own. */
const wrappers = (n) => [
  `function within${n}(title, a, body) { const c = a; describe(title, () => { body() }) }`,
  `function check${n}(title, b, body) { it(title, body) }`,
];

function headingOf({ isWide, usesGlobals }, format) {
  const macros = isWide ? `${MACROS}, fixture` : MACROS;
  const lines = [format.imports(macros, "specflat").replace("let", "const")];
  if (!usesGlobals) lines.push("const { log, boom, yes, no, probe } = tools");
  if (isWide)
    lines.push(
      format.importsDefault("assert", "node:assert"),
      "function delayed(work) { return later(work) }",
      "const same = (result) => result",
    );
  return lines;
}

/** `own` holds the constants of the module that they stand in. */
function sharedExamples(raws, index, own, writer) {
  const isObject = writer.parameters === "object";
  const parameter = { type: "value", name: "c", kind: "lazy" };
  const tag = { type: "constant", name: "tag" };
  if (isObject) {
    Object.assign(parameter, { text: "options.c", isReadOnly: true });
    tag.text = "options.tag";
  }
  const parameters = writer.parameters === "positional" ? [parameter] : [parameter, tag];
  const { model, text } = writer.body(raws, new Scope([...own, ...parameters]), parameters);
  const constants = own.map((variable) => ({ type: "constant", variable, id: "secret" }));
  writer.shared.push({ parameter, tag, items: [...constants, ...model] });
  const signature = { positional: "c", pattern: "{ c, tag }", object: "options" }[
    writer.parameters
  ];
  return `const shared${index} = sharedExamples("s${index}", (${signature}${writer.code.typed(": any")}) => {\n${text}\n})`;
}

export function writeModules(shape) {
  const { extension } = shape;
  const format = extension === "cjs" ? COMMONJS : ESM;
  const writer = new BodyWriter(shape);
  const files = {};
  const addFile = (name, lines) => {
    const all = [...headingOf(shape, format), ...lines];
    files[`${name}.${extension}`] = all.map((line) => `${line}${writer.code.end}\n`).join("");
  };

  // The first shared function has a file of its own, with a private variable. The second stands in the spec.
  const secret = { type: "constant", name: "b" };
  const sharedNames = "shared0, within0, check0";
  addFile("shared", [
    'const b = "secret"',
    ...wrappers(0),
    ...wrappers(1),
    sharedExamples(shape.shared[0], 0, [secret], writer),
    format.exports(sharedNames),
  ]);
  const localShared = sharedExamples(shape.shared[1], 1, [], writer);

  const imported = shape.imported.map((raw) => (isOfGroup(raw) ? { ...raw, kind: "lazy" } : raw));
  const library = writer.body(imported, new Scope());
  const libraryNames = library.variables.map(({ name }) => name).join(", ");
  addFile("values", [library.text, format.exports(libraryNames)]);
  for (const variable of library.variables) variable.isReadOnly = format === ESM;

  const lastExample = { type: "example", code: { reads: [], style: 0 } };
  const top = [...shape.top, lastExample];
  const main = writer.body(top, new Scope(library.variables), library.variables);
  addFile("a.spec", [
    format.imports(libraryNames, `./values.${format.suffix}`),
    format.imports(sharedNames, `./shared.${format.suffix}`).replace("let", "const"),
    ...wrappers(1),
    localShared,
    main.text,
  ]);

  const belongsInSetup = ({ type, kind }) => type !== "example" && kind !== "fixture.once";
  const setup = shape.setup && writer.body(shape.setup.filter(belongsInSetup), new Scope());
  if (setup) addFile("setup", [setup.text]);
  return { files, model: [...library.model, ...main.model], setup: setup?.model };
}
