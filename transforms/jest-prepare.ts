// What the transformer hands on: a file's flat text, as JavaScript unless the next transformer will see to that.
import { Refusal } from "../src/compiler/diagnostics/diagnostic.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import type { Files } from "../src/compiler/parse/files.js";
import { mayHaveJsx } from "../src/compiler/parse/module.js";
import { needsLowering, toJavaScript } from "../src/compiler/typescript/javascript.js";
import { UNTOUCHED, type Integration, type Transformed } from "../src/project/integration.js";
import { KeptResults } from "../src/project/kept.js";
import type { ProjectConfig } from "./jest-host.js";

export interface Source {
  file: string;
  /** The text that Jest has read. */
  original: string;
  /** Whether the next transformer reads the file's TypeScript or JSX. */
  isLoweredLater: boolean;
}

function lowered(flat: Transformed, source: Source, files: Files): Transformed {
  const { file, original, isLoweredLater } = source;
  const { code = original, map } = flat;
  if (isLoweredLater || flat.errors.length > 0) return flat;
  if (!needsLowering(file) && !mayHaveJsx(code)) return flat;
  try {
    const output = toJavaScript({ code, map }, file, files, {
      format: "preserve",
      sourceMap: true,
    });
    if (output.code === original) return flat;
    return {
      ...flat,
      code: output.code,
      map: output.map,
      warnings: [...flat.warnings, ...output.warnings],
      dependencies: [...flat.dependencies, ...output.dependencies],
    };
  } catch (error) {
    if (error instanceof Refusal) return { ...flat, errors: [error.diagnostic] };
    throw error;
  }
}

export function prepare(
  integration: Integration,
  source: Source,
  config: ProjectConfig,
): Transformed {
  const { file, original, isLoweredLater } = source;
  // Jest has read the file as UTF-8, whatever it is.
  const isMisread = original.includes("\uFFFD") || original.includes("\0");
  const text = isMisread ? readTextLeniently(file)! : original;
  if (!integration.concerns(file, text)) return lowered(UNTOUCHED, source, integration.files);

  // Automatic mocks would take in the runtime too.
  const mocksEverything = config.automock || /\b(enableAutomock|autoMockOn)\b/.test(original);
  const helpers = mocksEverything
    ? "inline"
    : (integration.settings.helpers ?? integration.helpersFor(file));
  const options = { helpers, readers: { types: true, people: false } } as const;

  // Jest asks for a file's key on every run, and the key covers the flat text.
  const files = integration.currentFiles();
  const kept = config.cache
    ? new KeptResults([integration.settings, options, isLoweredLater])
    : undefined;
  const known = kept?.read(files, file, text);
  if (known) return known;

  const content = isMisread ? files.read(file)! : text;
  const result = lowered(integration.compile(content, file, text, options, files), source, files);
  kept?.write(files, file, text, result);
  return result;
}
