// Writes expressions and function bodies. Each comes as `text`, beside what the interpreter needs.
//
// The unit is an event: it reads some variables, then logs its id with what it read, and may throw.
import { ENDINGS, GUARDS, PROMISES, READS } from "./places.js";
import { isSettable } from "./scope.js";

export class CodeWriter {
  #count = 0;

  constructor({ hasSemicolons, extension, isWide }) {
    this.end = hasSemicolons ? ";" : "";
    this.isTyped = extension === "mts";
    this.isWide = isWide;
  }

  nextId(prefix = "n") {
    this.#count += 1;
    return `${prefix}${this.#count}`;
  }

  /** Text that only TypeScript gets. */
  typed(text) {
    return this.isTyped ? text : "";
  }

  /** A read of `variable`. `style` chooses among the ways to use its type of variable. */
  read(variable, { place = "plain", style = 0 } = {}) {
    const { type, isPromise } = variable;
    // An `await` cannot stand in a nested function.
    const { text, isSkipped, after } = READS[isPromise && READS[place].isNested ? "plain" : place];
    const read = { variable, isSkipped, after };
    let use = variable.text ?? variable.name;
    if (type === "helper") {
      read.argument = `x${style}`;
      use = `${use}("${read.argument}")`;
    } else if (type === "counter" && style < 2) {
      read.counts = true;
      use = `(++${use})`;
    } else if (isPromise) {
      read.catches = style === 1;
      use = read.catches ? `(await ${use}.catch(() => "rejected"))` : `(await ${use})`;
    } else if (this.isTyped && style > 1) {
      use = style === 2 ? `${use}!` : `(${use} as string)`;
    }
    return { ...read, text: text(use) };
  }

  reads(choices, scope, canAwait = false) {
    const isReadable = ({ type, isPromise, isHidden }) =>
      type !== "setter" && !isHidden && (canAwait || !isPromise);
    return choices.flatMap((choice) => {
      const variable = scope.choose(choice.pick, isReadable);
      return variable ? this.read(variable, choice) : [];
    });
  }

  /** A pure event only builds its string, so the compiler is free to move it. */
  event(id, reads, { fails = false, isPure = false } = {}) {
    const texts = reads.map(({ text }) => text);
    if (isPure && !fails) {
      const text = `\`${id}(${texts.map((each) => `\${${each}}`)})\``;
      return { id, reads, isPure, text, string: text };
    }
    const text = `${fails ? "boom" : "log"}(${[`"${id}"`, ...texts].join(", ")})`;
    return { id, reads, fails, text, string: `\`\${${text}}\`` };
  }

  /** The body of a value. `promise` is "async", or a key of `PROMISES`. */
  init(event, promise, wrap = (text) => text) {
    const result = wrap(event.string);
    if (promise === "async") return `async () => ${result}`;
    return `() => ${promise ? PROMISES[promise](result) : result}`;
  }

  /** The statements of a hook or an example, except the last. */
  #opening(id, raw, scope, { hasExample, canAssign }) {
    const statements = [];
    const add = (statement, text) => statements.push({ ...statement, text });
    const eventOf = (suffix, choices, canAwait) =>
      this.event(`${id}.${suffix}`, this.reads(choices.reads, scope, canAwait), choices);

    if (raw.local) add({}, `${raw.style === 1 ? "var" : "const"} ${raw.local} = 0`);
    if (raw.isAsync) add({}, "await null");
    if (raw.releases) add({ type: "release" }, "await release()");
    if (raw.hangs) add({ type: "hang" }, "await gate()");
    if (raw.leaks) {
      const event = eventOf("leak", { reads: raw.leaks });
      add({ type: "leak", event }, `gate().then(() => ${event.text}).catch(() => {})`);
    }
    const cleanUps = (hasExample && raw.defers) || [];
    for (const [index, cleanUp] of cleanUps.entries()) {
      const event = eventOf(`defer${index}`, cleanUp);
      const work = cleanUp.isLate ? PROMISES.call(event.text) : event.text;
      add({ type: "defer", event }, `own.defer(() => ${work})`);
    }
    if (raw.first) {
      const event = eventOf("first", raw.first, raw.isAsync);
      add({ type: "event", event, guard: raw.first.guard }, GUARDS[raw.first.guard](event.text));
    }
    const variable = canAssign && scope.choose(raw.sets, isSettable);
    if (variable) add({ type: "set", variable }, `${variable.name} = "set"`);
    const setter = canAssign && scope.choose(raw.calls, ({ type }) => type === "setter");
    if (setter) add({ type: "call", setter, argument: id }, `${setter.name}("${id}")`);
    if (raw.skips && hasExample) add({ type: "skip" }, "own.skip()");
    return statements;
  }

  /**
   * A hook's or an example's function. Each style is one that is inlined in another way.
   * `rest` holds lines that follow its statements, and `extra` a variable that it reads last.
   */
  callback(id, raw, outer, { parameter = "", rest = [], extra, ...abilities }) {
    const scope = outer.where(({ name }) => name !== raw.local);
    const ending = ENDINGS[raw.ending] ?? { text: (call) => call };
    const reads = this.reads(raw.reads, scope, raw.isAsync && !ending.isPromise);
    if (extra) reads.push(this.read(extra));
    const event = this.event(id, reads, { fails: raw.fails });
    const opening = this.#opening(id, raw, scope, abilities);
    const statements = [...opening, { type: "event", event, check: ending.check }];

    const usesExample = opening.some(({ type }) => type === "defer" || type === "skip");
    const name = usesExample ? "own" : parameter;
    const parameters = `(${name && name + this.typed(": any")})`;
    const last = ending.text(event.text);
    if (raw.style === 0 && opening.length === 0 && rest.length === 0)
      return { statements, text: `${parameters} => ${last}` };

    const lines = opening.map(({ text }) => text);
    lines.push(...closingLines(last, ending.isPromise, raw.style, rest));
    const body = `{\n${lines.join(`${this.end}\n`)}${this.end}\n}`;
    const prefix = raw.isAsync || raw.releases || raw.hangs || rest.length > 0 ? "async " : "";
    const head = raw.style === 3 ? `function ${parameters}` : `${parameters} =>`;
    return { statements, text: `${prefix}${head} ${body}` };
  }
}

function closingLines(last, isPromise, style, rest) {
  const earlyReturn = (result) => [`if (log) return${result}`, 'log("never")'];
  if (!isPromise || rest.length > 0)
    return [isPromise ? `await ${last}` : last, ...rest, ...(style === 2 ? earlyReturn("") : [])];
  if (style === 2) return earlyReturn(` ${last}`);
  return style === 4 ? [`const kept = ${last}`, "return kept"] : [`return ${last}`];
}
