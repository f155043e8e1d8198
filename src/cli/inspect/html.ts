// The page as one file.
import { readFileSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import type { Details, Index } from "./data.js";

// Every release has written these three, and they tell its pages from other files.
const DOCTYPE = "<!doctype html>";
const TITLE = "<title>specflat</title>";
const INDEX = '<script type="application/json" id="index">';

const asset = (name: string): string =>
  readFileSync(new URL(`../../../page/${name}`, import.meta.url), "utf8");

export const pack = (details: Details): string =>
  gzipSync(JSON.stringify(details)).toString("base64");

export function pageOf(index: Index, packed: string[]): string {
  // No `<` is left in the data, so no title can end its element.
  const data = JSON.stringify(index).replaceAll("<", "\\u003c");
  const details = packed.map(
    (text, file) => `<script type="application/gzip" id="details-${file}">${text}</script>`,
  );
  return `${DOCTYPE}
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
${TITLE}
<link rel="icon" href="data:,">
<style>${asset("style.css")}</style>
<body>
${INDEX}${data}</script>
${details.join("\n")}
<script>${asset("main.js")}</script>
`;
}

export function isOwnPage(file: string): boolean {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  const bytes = readFileSync(file);
  return bytes.indexOf(DOCTYPE) === 0 && bytes.includes(TITLE) && bytes.includes(INDEX);
}
