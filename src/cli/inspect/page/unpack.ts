// Reads the data that the command wrote into the page.
import type { Details, Index } from "../data.js";

const textOf = (id: string): string => document.getElementById(id)!.textContent;
const unpacked = new Map<number, Promise<Details>>();

export const readIndex = (): Index => JSON.parse(textOf("index")) as Index;

function unpack(base64: string): Promise<Details> {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json() as Promise<Details>;
}

export function detailsOf(file: number): Promise<Details> {
  if (!unpacked.has(file)) unpacked.set(file, unpack(textOf(`details-${file}`)));
  return unpacked.get(file)!;
}
