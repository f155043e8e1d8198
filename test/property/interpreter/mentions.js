// Makes the fixtures that a statement leads to, by the rules of docs/fixtures.md.
import { Unjudged } from "./outcomes.js";

export class Mentions {
  /** The definitions through which the present one was reached. */
  #path = [];
  #hasCycle = false;
  #seen = new Set();
  #fixtures = [];

  constructor(values) {
    this.values = values;
  }

  /** A read that does not happen is still a mention. */
  ofEvent(event, scope, within) {
    for (const { variable } of event.reads) {
      const binding = scope.get(variable);
      if (binding?.type === "helper") this.ofFunction(binding);
      if (binding?.type === "value") this.ofDefinition(this.values.resolve(binding, within));
    }
    return this;
  }

  ofFunction({ callee, event, scope }) {
    if (callee) this.ofFunction(scope.get(callee));
    if (event) this.ofEvent(event, scope);
    return this;
  }

  ofDefinition(definition) {
    if (this.#path.includes(definition)) this.#hasCycle = true;
    if (this.#seen.has(definition) || this.values.isMade(definition)) return this;
    this.#seen.add(definition);
    const { event, from, whole, scope } = definition;
    this.#path.push(definition);
    if (event) this.ofEvent(event, scope, definition);
    if (from) this.ofDefinition(this.values.resolve(scope.get(from)));
    if (whole) this.ofDefinition(whole);
    this.#path.pop();
    if (this.values.isFixture(definition)) this.#fixtures.push(definition);
    return this;
  }

  make() {
    if (this.#fixtures.length === 0) return;
    if (this.#hasCycle) throw new Unjudged("what is made before a cycle is found");
    if (this.values.isLate) throw new Unjudged("a fixture is made after its example has ended");
    for (const fixture of this.#fixtures) this.values.make(fixture);
  }
}
