import { createServer, type Server } from "node:http";
import { json } from "node:stream/consumers";

export interface Note {
  id: number;
  text: string;
}

export function notesServer(notes: Note[], token: string): Server {
  return createServer(async (request, response) => {
    const reply = (status: number, body: unknown): void =>
      void response
        .writeHead(status, { "content-type": "application/json" })
        .end(JSON.stringify(body));
    if (request.headers.authorization !== `Bearer ${token}`)
      return reply(401, { error: "Sign in first." });
    if (request.method === "GET") return reply(200, notes);
    const { text } = (await json(request)) as Partial<Note>;
    if (!text) return reply(422, { error: "A note needs text." });
    notes.push({ id: notes.length + 1, text });
    reply(201, notes.at(-1));
  });
}
