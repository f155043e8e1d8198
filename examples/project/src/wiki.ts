export type Role = "reader" | "editor";

export interface User {
  name: string;
  role: Role;
}

export const wiki = { pages: new Map<string, string>(), audit: [] as string[], isReadOnly: false };

function authorise(user: User, action: string): void {
  if (wiki.isReadOnly || user.role !== "editor") throw new Error(`${user.name} may not ${action}.`);
  wiki.audit.push(`${user.name}: ${action}`);
}

export function write(user: User, title: string, text: string): void {
  authorise(user, `write ${title}`);
  wiki.pages.set(title, text);
}

export function remove(user: User, title: string): void {
  authorise(user, `remove ${title}`);
  wiki.pages.delete(title);
}
