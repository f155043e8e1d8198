import type { Database } from "sql.js";

export const SCHEMA =
  "CREATE TABLE accounts (name TEXT PRIMARY KEY, balance INTEGER NOT NULL CHECK (balance >= 0))";

export function open(db: Database, name: string, balance: number): void {
  db.run("INSERT INTO accounts VALUES (?, ?)", [name, balance]);
}

/** One statement, so that both sides change or neither does. */
export function transfer(db: Database, from: string, to: string, amount: number): void {
  db.run("UPDATE accounts SET balance = balance + IIF(name = ?1, -?3, ?3) WHERE name IN (?1, ?2)", [
    from,
    to,
    amount,
  ]);
}

export function balances(db: Database): Record<string, number> {
  return Object.fromEntries(db.exec("SELECT name, balance FROM accounts")[0]?.values ?? []);
}
