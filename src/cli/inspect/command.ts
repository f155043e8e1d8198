import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import type { Compilation } from "../../compiler/compile.js";
import { isError, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { firstFrom } from "../../compiler/parse/ast.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { loadTraceMapping } from "../../compiler/parse/source-maps.js";
import { isSource } from "../../compiler/paths.js";
import { writeAtomically } from "../../project/atomic.js";
import type { Settings } from "../../project/config.js";
import { digest } from "../../project/disk-cache.js";
import { compileAll } from "../compilations.js";
import { exampleView, generatedSpan } from "../explain/view.js";
import { plural, printDiagnostics } from "../terminal.js";
import type { Details, Index } from "./data.js";

const asset = (name: string): string =>
  readFileSync(new URL(`../../../page/${name}`, import.meta.url), "utf8");

function fileData(
  file: string,
  compilation: Compilation,
): { entry: Index["files"][number]; details: Details } {
  const { code, map, plan } = compilation as Required<Compilation> & {
    code: string;
    map: NonNullable<Compilation["map"]>;
  };
  const { TraceMap, decodedMappings } = loadTraceMapping();
  const mappings = decodedMappings(new TraceMap(map));
  const breaks = [...code.matchAll(/\n/g)].map(({ index }) => ({ start: index }));
  const sources = map.sources.map((source, index) => ({
    path: displayPath(resolve(dirname(file), source)),
    text: map.sourcesContent?.[index] ?? readTextLeniently(resolve(dirname(file), source)) ?? "",
  }));
  const path = displayPath(file);
  const seen = new Map<string, number>();
  const entry: Index["files"][number] = { path, examples: [] };

  const examples = [...plan.examples.values()].map((planned) => {
    const { name, path: titles, skipped, ...view } = exampleView(compilation, planned);
    const count = seen.set(name, (seen.get(name) ?? 0) + 1).get(name)!;
    entry.examples.push({
      id: digest(`${path}\0${name}\0${count}`).slice(0, 10),
      path: titles,
      ...(skipped && { skipped }),
    });
    const first = firstFrom(breaks, generatedSpan(compilation, planned).start);
    const origins = view.generated.split("\n").map((_, offset) => {
      const places = (mappings[first + offset] ?? []).flatMap(([, source, line]) =>
        source === undefined ? [] : [[source, line! + 1]],
      );
      return [...new Map(places.map((place) => [place.join(), place])).values()].flat();
    });
    return { ...view, origins };
  });
  // Group hooks are shown in the timeline although no test holds them, so their files are needed too.
  for (const { module } of plan.spec.setups)
    if (!sources.some((source) => source.path === displayPath(module.file)))
      sources.push({ path: displayPath(module.file), text: module.text });
  return { entry, details: { sources, examples } };
}

function pageOf(index: Index, packed: string[]): string {
  // No `<` is left in the data, so no title can end its element.
  const data = JSON.stringify(index).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<title>specflat</title>
<link rel="icon" href="data:,">
<style>${asset("style.css")}</style>
<body>
<script type="application/json" id="index">${data}</script>
${packed.map((text, file) => `<script type="application/gzip" id="details-${file}">${text}</script>`).join("\n")}
<script>${asset("main.js")}</script>
`;
}

export function inspect(paths: string[], settings: Settings, { out }: { out: string }): number {
  if (isSource(out) && existsSync(out))
    throw new OptionError(`The page would overwrite ${out}. Choose another --out.`);
  const index: Index = { files: [] };
  const packed: string[] = [];
  const diagnostics: Diagnostic[] = [];
  for (const [file, compilation] of compileAll(paths, settings)) {
    diagnostics.push(...compilation.diagnostics);
    if (compilation.code === undefined || compilation.plan!.examples.size === 0) continue;
    const { entry, details } = fileData(file, compilation);
    index.files.push(entry);
    packed.push(gzipSync(JSON.stringify(details)).toString("base64"));
  }
  printDiagnostics(tidy(diagnostics));
  if (index.files.length === 0) {
    process.stderr.write(`No examples found in ${paths.join(", ")}, so no page was written.\n`);
    return 1;
  }
  writeAtomically(resolve(out), pageOf(index, packed));
  process.stdout.write(
    `Wrote ${out}, with ${plural(index.files.flatMap(({ examples }) => examples).length, "example")}.\n`,
  );
  return diagnostics.some(isError) ? 1 : 0;
}
