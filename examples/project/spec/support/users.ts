import { lazy } from "specflat";
import type { Role, User } from "../../src/wiki.js";

let count = 0;

/** A shared context. A group can override the role. */
export function signedIn() {
  const role = lazy<Role>(() => "editor");
  const user = lazy<User>(() => ({ name: `user${++count}`, role }));
  return { role, user };
}
