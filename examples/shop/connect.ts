import { randomUUID } from "node:crypto";
import { SCHEMA, type Database } from "./shop.js";

export interface Connection extends Database {
  close(): Promise<void>;
}

/** Works in a schema of its own, so that nothing else on the server is touched. */
async function onServer(url: string): Promise<Connection> {
  const { default: pg } = await import("pg");
  const client = new pg.Client(url);
  const schema = `shop_${randomUUID().replaceAll("-", "")}`;
  await client.connect();
  await client.query(`CREATE SCHEMA ${schema}; SET search_path TO ${schema}`);
  return {
    query: (sql, values) => client.query<never>(sql, values),
    async close() {
      await client.query(`DROP SCHEMA ${schema} CASCADE`);
      await client.end();
    },
  };
}

async function inProcess(): Promise<Connection> {
  const { PGlite } = await import("@electric-sql/pglite");
  return PGlite.create();
}

/** Uses the PostgreSQL server at `DATABASE_URL`, or without one PGlite, which needs no server. */
export async function connect(): Promise<Connection> {
  const url = process.env.DATABASE_URL;
  const db = await (url ? onServer(url) : inProcess());
  for (const statement of SCHEMA) await db.query(statement);
  return db;
}
