// A small shop on PostgreSQL.
import { createServer, type Server } from "node:http";

export interface Database {
  query<Row>(sql: string, values?: unknown[]): Promise<{ rows: Row[] }>;
}

export type Role = "buyer" | "staff";

export interface User {
  id: number;
  role: Role;
}

export interface Product {
  id: number;
  price: number;
}

export interface Order {
  id: number;
  total: number;
}

export const SCHEMA = [
  "CREATE TABLE users (id serial PRIMARY KEY, role text NOT NULL)",
  "CREATE TABLE products (id serial PRIMARY KEY, price int NOT NULL, stock int CHECK (stock >= 0))",
  "CREATE TABLE orders (id serial PRIMARY KEY, user_id int REFERENCES users, total int NOT NULL)",
];

async function one<Row>(db: Database, sql: string, ...values: unknown[]): Promise<Row> {
  const { rows } = await db.query<Row>(sql, values);
  return rows[0];
}

export function addUser(db: Database, role: Role): Promise<User> {
  return one(db, "INSERT INTO users (role) VALUES ($1) RETURNING *", role);
}

export function addProduct(db: Database, price: number, stock: number): Promise<Product> {
  return one(db, "INSERT INTO products (price, stock) VALUES ($1, $2) RETURNING *", price, stock);
}

export async function stockOf(db: Database, { id }: Product): Promise<number> {
  const row = await one<{ stock: number }>(db, "SELECT stock FROM products WHERE id = $1", id);
  return row.stock;
}

/** Staff pay half. */
export async function placeOrder(
  db: Database,
  user: User,
  product: Product,
  count: number,
): Promise<Order> {
  const total = (product.price * count) / (user.role === "staff" ? 2 : 1);
  await db.query("UPDATE products SET stock = stock - $1 WHERE id = $2", [count, product.id]);
  return one(db, "INSERT INTO orders (user_id, total) VALUES ($1, $2) RETURNING *", user.id, total);
}

/** `GET /orders/:id` shows an order to the user whose id is in the `x-user` header. */
export function shopServer(db: Database): Server {
  return createServer(async (request, response) => {
    const id = Number(request.url?.split("/")[2]) || 0;
    const user = Number(request.headers["x-user"]) || 0;
    const sql = "SELECT id, total FROM orders WHERE id = $1 AND user_id = $2";
    const order = await one<Order | undefined>(db, sql, id, user);
    response.writeHead(order ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify(order ?? { error: "No such order" }));
  });
}
