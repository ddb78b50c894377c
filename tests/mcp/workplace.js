// The official filesystem server behind a drafted policy, in a folder that the test removes again.
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";

export const cac = path.join(process.env.CAC_BIN, "cac");
export const filesystemServer = path.resolve("node_modules/.bin/mcp-server-filesystem");
export const caller = (principal, may) => ({ principal, may, tokenSha256: createHash("sha256").update(principal).digest("hex") });

export async function eventually(condition) {
  for (let tries = 0; tries < 3000; tries++, await sleep(20)) if (await condition()) return;
  throw new Error(`this never held: ${condition}`);
}

export async function webServer(t, handler) {
  const server = http.createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export function workplace(t, settings, draftFrom) {
  const cwd = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "cac-mcp-")));
  const endings = [];
  t.after(async () => {
    for (const end of endings.reverse()) await end();
    fs.rmSync(cwd, { recursive: true });
  });
  const at = (name) => path.join(cwd, name);
  const run = (...words) => execFileSync(cac, words, { cwd, encoding: "utf8", stdio: "pipe" });
  const save = (name, value) => fs.writeFileSync(at(name), JSON.stringify(value));
  fs.mkdirSync(at("files"));
  const server = ["--", filesystemServer, at("files")];
  const policy = draftFrom ?? JSON.parse(run("mcp", "--draft", ...server));
  policy.sources.approver.publicKey = run("keygen", "approver.pem").trim();
  run("keygen", "mint.pem");
  save("policy.json", policy);
  save("grants.json", [{ principal: "agent", actions: Object.keys(policy.actions), scope: ["tools"] }]);
  const files = { policy: "policy.json", grants: "grants.json", mintKey: "mint.pem" };
  save("cac.json", { cac: 1, ...files, unchecked: true, principal: "agent", listen: { port: 0 }, ...settings });

  // Gives the URL that it prints.
  async function start(...words) {
    const child = spawn(cac, words, { cwd, stdio: ["ignore", "pipe", "inherit"] });
    const exited = once(child, "exit");
    endings.push(() => (child.kill(), exited));
    for await (const line of readline.createInterface(child.stdout)) return line;
    throw new Error("it ended without listening");
  }
  async function connect(words = server) {
    const client = new Client({ name: "test", version: "1" });
    await client.connect(new StdioClientTransport({ command: cac, args: ["mcp", "--config", at("cac.json"), ...words], stderr: "ignore" }));
    endings.push(() => client.close());
    return client;
  }
  const pending = () => [...run("approve", "--config", "cac.json").matchAll(/^proposal (\w+)/gm)].map((match) => match[1]);
  const approve = (digest) => run("approve", "--config", "cac.json", "--key", "approver.pem", "--yes", digest);
  const write = (content) => ({ name: "write_file", arguments: { path: at("files/new"), content } });
  return { at, run, start, connect, pending, approve, write, server, endings };
}
