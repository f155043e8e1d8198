// The data of the page, one spec file at a time.
import { dirname, relative, resolve } from "node:path";
import type { Compilation } from "../../compiler/compile.js";
import { isError } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { Files } from "../../compiler/parse/files.js";
import { loadTraceMapping } from "../../compiler/parse/source-maps.js";
import { withSlashes } from "../../compiler/paths.js";
import type { Example, Group } from "../../compiler/spec/tree.js";
import { digest } from "../../project/disk-cache.js";
import { findableOf, titleOf } from "../explain/sources.js";
import type { Prospect } from "../explain/types.js";
import { SpecView } from "../explain/view.js";
import type {
  Details,
  ExampleDetails,
  IndexedGroup,
  IndexedLeaf,
  Place,
  SourceFile,
} from "./data.js";

export interface FileData {
  entry: IndexedGroup;
  details: Details;
}

/** Makes each example's link from its name and its file's path in its package, so that the current folder plays no part. */
export class Links {
  private readonly files = new Files();
  private readonly ids = new Map<string, number>();
  private readonly aliases = new Map<string, number>();

  next(file: string, name: string): Pick<IndexedLeaf, "id" | "alias"> {
    const manifest = this.files.nearest("package.json", file);
    const path = withSlashes(manifest ? relative(dirname(manifest), file) : file);
    const id = nextId(this.ids, path, name);
    const alias = nextId(this.aliases, displayPath(file), name);
    return alias === id ? { id } : { id, alias };
  }
}

function nextId(counts: Map<string, number>, path: string, name: string): string {
  const key = `${path}\0${name}`;
  const count = (counts.get(key) ?? 0) + 1;
  counts.set(key, count);
  return digest(`${key}\0${count}`).slice(0, 10);
}

/** The files that the page shows for one spec. */
class Sources {
  readonly all: SourceFile[] = [];

  indexOf(path: string, text?: string | null): number {
    const known = this.all.findIndex((source) => source.path === path);
    if (known >= 0) return known;
    this.all.push({ path, text: text ?? readTextLeniently(resolve(path)) ?? "" });
    return this.all.length - 1;
  }
}

/** Every file that some part of a view points to. */
function filesIn(view: unknown): string[] {
  if (typeof view !== "object" || view === null) return [];
  const inner = Object.values(view).flatMap(filesIn);
  return "file" in view ? [view.file as string, ...inner] : inner;
}

function stateOf({ skipped, certain }: Prospect): IndexedLeaf["state"] {
  if (skipped) return "skipped";
  return certain ? "runs" : "doubtful";
}

/** Returns a function that finds the places which a line of the output came from. */
function originFinder(
  file: string,
  { map }: Compilation,
  sources: Sources,
): (line: number | undefined) => Place[] {
  const { TraceMap, decodedMappings } = loadTraceMapping();
  const mappings = decodedMappings(new TraceMap(map!));
  const indexes = map!.sources.map((source, at) =>
    sources.indexOf(displayPath(resolve(dirname(file), source)), map!.sourcesContent?.[at]),
  );
  return (line) => {
    const places = new Map<string, Place>();
    for (const segment of mappings[line ?? -1] ?? []) {
      if (segment.length === 1) continue;
      const place: Place = [indexes[segment[1]]!, segment[2] + 1];
      places.set(place.join(), place);
    }
    return [...places.values()];
  };
}

export function compiledFile(file: string, compilation: Compilation, links: Links): FileData {
  const path = displayPath(file);
  const spec = new SpecView(compilation);
  const sources = new Sources();
  const originsOf = originFinder(file, compilation, sources);
  const examples: ExampleDetails[] = [];

  function leafOf(example: Example): IndexedLeaf {
    const planned = spec.plan.examples.get(example)!;
    const { name, generatedInContext, ...view } = spec.example(planned);
    const { output } = spec;
    const { text, lines } = generatedInContext
      ? output.contextOf(planned)!
      : output.testOf(planned);
    const origins = lines.map(originsOf);
    const used = new Set([
      // The spec itself.
      0,
      ...origins.flat().map(([source]) => source),
      ...filesIn(view).map((each) => sources.indexOf(each)),
    ]);
    examples.push({ ...view, generated: text, origins, sources: [...used].sort((a, b) => a - b) });
    return {
      title: titleOf(example.declaration),
      ...links.next(file, name),
      ...findableOf(path, planned),
      state: stateOf(view),
      index: examples.length - 1,
    };
  }

  function groupOf({ declaration, children }: Group): IndexedGroup {
    return {
      title: declaration ? titleOf(declaration) : path,
      children: children.map((child) => (child.type === "group" ? groupOf(child) : leafOf(child))),
    };
  }

  const entry = groupOf(spec.plan.spec.entry.root);
  return { entry, details: { sources: sources.all, examples, errors: [] } };
}

export function refusedFile(file: string, { diagnostics }: Compilation, links: Links): FileData {
  const path = displayPath(file);
  const errors = diagnostics
    .filter(isError)
    .map((error) => ({
      file: displayPath(error.file),
      line: error.line,
      column: error.column,
      code: error.code,
      text: `${error.message} ${error.fix}`,
    }));
  const sources = new Sources();
  for (const each of [path, ...filesIn(errors)]) sources.indexOf(each);
  const leaf: IndexedLeaf = {
    title: "Does not compile",
    ...links.next(file, ""),
    file: path,
    patterns: [],
    places: [],
    state: "refused",
    index: 0,
  };
  return {
    entry: { title: path, children: [leaf] },
    details: { sources: sources.all, examples: [], errors },
  };
}
