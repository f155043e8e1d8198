import { expect, test } from "vitest";
import * as runtime from "../dist/runtime.js";
import { DECLARATIONS } from "../dist/src/compiler/emit/helpers.generated.js";

test.for(Object.keys(runtime))(
  "%s can be carried by a module, with only what it leads to",
  (name) => {
    const reached = new Set([name]);
    for (const each of reached)
      for (const other of DECLARATIONS.get(each)?.uses ?? []) reached.add(other);
    const text = [...DECLARATIONS]
      .flatMap(([each, declaration]) => (reached.has(each) ? declaration.text : []))
      .join("\n");
    expect(new Function(`${text}\nreturn ${name};`)()).toBeTypeOf(typeof runtime[name]);
    expect([...reached].filter((each) => !DECLARATIONS.has(each) && !(each in globalThis))).toEqual(
      [],
    );
  },
);
