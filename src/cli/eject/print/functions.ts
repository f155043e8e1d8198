// The hooks and definitions that become named functions, which take their values as parameters.
import { parametersOf, type Node } from "../../../compiler/parse/ast.js";
import type { Definition, Hook, Piece, Value } from "../../../compiler/spec/tree.js";
import type { Forms } from "../decide/decide.js";
import { inPiece, print } from "./code.js";
import type { Context, Ejection, Holder } from "./context.js";
import { outsideHolder, variableOf } from "./names.js";
import { printSpliced } from "./pieces.js";
import { asyncIf, block } from "./text.js";
import { capitalised } from "./variables.js";
import { annotationOf } from "./words.js";

const VERBS = { before: "setUp", justBefore: "prepare", after: "tearDown", around: "with" };

/** `setUpSavings`, or `withReadOnly`: after its tag or the first value that it reads. */
export function nameOfHook({ variables, named }: Ejection, hook: Hook): string {
  const [tag] = hook.filter?.when?.keys() ?? [];
  const [value] = named.get(hook)?.keys() ?? [];
  const subject = tag ?? value?.name ?? (hook.kind === "around" ? "setup" : "");
  const name = VERBS[hook.kind] + capitalised(subject.replace(/\W/g, ""));
  return variables.ours(hook, name, hook.anchor);
}

export function nameOfMaker({ variables }: Ejection, definition: Definition): string {
  return variables.ours(definition, `make${capitalised(definition.value.name)}`, definition.anchor);
}

/** The arguments of such a function, in one test. */
export function valuesFor(forms: Forms, { holderOf }: Context): string[] {
  return [...forms].map(([value, wanted]) => {
    const { name, form } = holderOf(value, undefined);
    return wanted !== "plain" && form === "plain" ? `() => ${name}` : name;
  });
}

/** `function setUpSavings(savings) { … }`. `result` is the type that it returns, if the source says so. */
export function printNamed(
  name: string,
  piece: Piece,
  forms: Forms,
  outer: Context,
  result?: string,
): string {
  const { ejection } = outer;
  const fn = piece.fn!.node;
  const holderOf = (value: Value): Holder => {
    const form = forms.get(value);
    return form ? { name: variableOf(ejection, value), form } : outsideHolder(ejection, value);
  };
  const context = { ...outer, holderOf };
  const values = [...forms.keys()].map(
    (value) => holderOf(value).name + annotationOf(ejection, value, holderOf(value)),
  );
  // The only parameter that such a piece can have is the `run` of an around hook.
  const printRun = (parameter: Node): string => {
    const isTyped = !ejection.types || ("typeAnnotation" in parameter && parameter.typeAnnotation);
    return print(parameter, inPiece(context, piece)) + (isTyped ? "" : ": () => Promise<void>");
  };
  const parameters = [...values, ...parametersOf(fn).map(printRun)].join(", ");
  const given = result && !fn.async ? `: ${result}` : "";
  const returned = fn.returnType ? print(fn.returnType, inPiece(context, piece)) : given;
  const { text } = printSpliced(piece, context, []);
  return `${asyncIf(fn.async)}function ${name}(${parameters})${returned} ${block(text)}`;
}
