export { compile, type CompileOptions, type CompileResult } from "./compile.js";
export type { Code } from "./diagnostics/catalogue.js";
export type { Diagnostic, Range } from "./diagnostics/diagnostic.js";
export { formatDiagnostic, type FormatOptions } from "./diagnostics/format.js";
export { OptionError } from "./options.js";
export { Cache } from "./parse/files.js";
export type { Host } from "./parse/host.js";
export type { SourceMap } from "./parse/source-maps.js";
