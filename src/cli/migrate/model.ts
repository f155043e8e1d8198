// What the steps of a migration hand to each other.
import type { SourceFile } from "ts-morph";
import type { DialectName } from "../../compiler/option-names.js";
import type { Survey } from "./survey.js";

/** A file that may use one of the old libraries. */
export interface Candidate {
  path: string;
  file: SourceFile;
  survey: Survey;
  dialect: DialectName;
}

/** What a file shares with others. Values are known by their names, and shared examples by their titles. */
export interface Ties {
  takes: { from: Candidate; values: string[]; shared: string[] }[];
  gives: Record<"values" | "written" | "shared", Set<string>>;
  /** The files that it is tied to in any way, and itself. */
  family: Candidate[];
}
