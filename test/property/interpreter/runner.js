// Runs the steps of one attempt at an example, or the hooks of one run of a group.
import { Mentions } from "./mentions.js";
import { catching, Failure, Skip } from "./outcomes.js";
import { withConstant } from "./tree.js";
import { Values } from "./values.js";

export class StepRunner {
  /** The clean-ups that `defer` has registered, newest first. */
  deferred = [];

  constructor(chain, run) {
    this.run = run;
    this.values = new Values(chain, run);
  }

  log(id, results) {
    return this.run.log(id, results);
  }

  /** Runs a hook, a body, an eager, or a declaration of a fresh group. */
  call({ forces, initialises, declares, statements, scope }) {
    if (forces) {
      const forced = this.values.resolve(forces);
      new Mentions(this.values).ofDefinition(forced).make();
      this.values.force(forced);
    } else if (initialises) {
      const text = initialises.type === "constant" ? this.log(initialises.id) : undefined;
      Object.assign(this.values.freshState(initialises), { text, count: 0 });
    } else if (declares) {
      new Mentions(this.values).ofFunction(declares).make();
    } else {
      this.#perform(statements, scope);
    }
  }

  #perform(statements, scope) {
    for (const [index, statement] of statements.entries()) {
      if (statement.type === "hang") {
        this.run.gated.push(() => this.#perform(statements.slice(index + 1), scope));
        throw new Failure("timeout");
      }
      const mentions = new Mentions(this.values);
      if (statement.event) mentions.ofEvent(statement.event, scope);
      if (statement.setter) mentions.ofFunction(scope.get(statement.setter));
      mentions.make();
      this.#execute(statement, scope);
    }
  }

  #execute(statement, scope) {
    const evaluate = () => this.values.evaluate(statement.event, scope);
    switch (statement.type) {
      case "event":
        return this.#guard(statement, evaluate);
      case "release":
        return this.run.gated.splice(0).forEach((work) => catching(work));
      case "leak":
        return this.run.gated.push(evaluate);
      case "defer":
        return this.deferred.unshift(evaluate);
      case "set":
        return this.values.set(scope.get(statement.variable), "set");
      case "call":
        return this.#callSetter(scope.get(statement.setter), statement.argument);
      case "skip":
        throw new Skip();
    }
  }

  #guard({ guard, check }, evaluate) {
    if (guard === "if not") return;
    if (guard === "try") {
      catching(evaluate, () => this.log("caught"));
    } else if (check === "rejects") {
      if (catching(evaluate) !== undefined) throw new Failure("no rejection");
    } else {
      evaluate();
      if (check === "unequal") throw new Failure("unequal");
    }
  }

  #callSetter({ parameter, callee, target, event, scope }, argument) {
    if (callee) this.#callSetter(scope.get(callee), argument);
    if (!target) return;
    const result = this.values.evaluate(event, withConstant(scope, parameter, argument));
    this.values.set(scope.get(target), result);
  }
}
