// The official MCP clients and filesystem server, with `cac mcp` between them.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";

import { Client as Client2 } from "@modelcontextprotocol/client";
import { StdioClientTransport as Transport2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as Transport1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { ListRootsRequestSchema } from "@modelcontextprotocol/sdk/types.js";

const cac = path.join(process.env.CAC_BIN, "cac");
const cacverify = path.join(process.env.CAC_BIN, "cacverify");
const filesystemServer = path.resolve("node_modules/.bin/mcp-server-filesystem");

// Drafts a policy, hides one tool, proves the policy, and taps what the server is sent.
function deploy(t, mcp = {}) {
  const cwd = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "cac-mcp-")));
  t.after(() => fs.rmSync(cwd, { recursive: true }));
  const at = (name) => path.join(cwd, name);
  const run = (program, ...words) => execFileSync(program, words, { cwd, encoding: "utf8", stdio: "pipe" });
  const save = (name, value) => fs.writeFileSync(at(name), JSON.stringify(value));
  fs.mkdirSync(at("files"));
  fs.writeFileSync(at("files/note"), "hello");

  const policy = JSON.parse(run(cac, "mcp", "--draft", "--", filesystemServer, at("files")));
  policy.sources.approver.publicKey = run(cac, "keygen", "approver.pem").trim();
  delete policy.actions.move_file;
  save("policy.json", policy);
  run(cac, "keygen", "checker.pem");
  run(cacverify, "check-policy", "policy.json", "--out", "proof", "--sign", "checker.pem");
  save("grants.json", [{ principal: "agent", actions: Object.keys(policy.actions), scope: ["tools"] }]);
  const bundle = { path: "proof", key: "checker.pub.pem" };
  save("cac.json", { cac: 1, policy: "policy.json", bundle, grants: "grants.json", principal: "agent", mcp });

  const tapped = ["sh", "-c", 'tee -a "$0" | "$@"', at("tap"), filesystemServer, at("files")];
  const sent = () => fs.readFileSync(at("tap"), "utf8").trim().split("\n").map((line) => JSON.parse(line));
  return { at, run, sent, args: ["mcp", "--config", at("cac.json"), "--", ...tapped] };
}

const clients = [
  ["the sdk's client", Client1, Transport1, {}],
  ["the client that negotiates its revision", Client2, Transport2, { versionNegotiation: { mode: "auto" } }],
];
for (const [name, Client, Transport, options] of clients) {
  test(`with ${name}, a read passes, and a write is escalated, approved and runs once`, async (t) => {
    const { at, run, sent, args } = deploy(t);
    const client = new Client({ name: "test", version: "1" }, { capabilities: { roots: {} }, ...options });
    await client.connect(new Transport({ command: cac, args, stderr: "ignore" }));
    try {
      const tools = (await client.listTools()).tools.map((tool) => tool.name);
      assert(tools.includes("write_file") && !tools.includes("move_file"));
      const read = await client.callTool({ name: "read_text_file", arguments: { path: at("files/note") } });
      assert.equal(read.content[0].text, "hello");
      const move = { name: "move_file", arguments: { source: at("files/note"), destination: at("files/moved") } };
      assert.match((await client.callTool(move)).content[0].text, /DENY/);

      const write = (content) => client.callTool({ name: "write_file", arguments: { path: at("files/new"), content } });
      const escalated = await write("approved text");
      assert.match(escalated.content[0].text, /ESCALATE[^]*"approver"/);
      assert(!fs.existsSync(at("files/new")));
      const digest = escalated._meta["cac/decision"].proposalDigest;
      const shown = run(cac, "approve", "--config", "cac.json", "--key", "approver.pem", "--yes", digest);
      assert.match(shown, /"content": "approved text"/);

      assert((await write("other text")).isError);
      const results = await Promise.all([1, 2, 3, 4].map(() => write("approved text")));
      assert.equal(results.filter((result) => !result.isError).length, 1);
      assert.equal(fs.readFileSync(at("files/new"), "utf8"), "approved text");
      assert.match((await write("approved text")).content[0].text, /ESCALATE/);
    } finally {
      await client.close();
    }
    const calls = sent().filter((message) => message.method === "tools/call");
    assert.deepEqual(calls.map((call) => call.params.name), ["read_text_file", "write_file"]);
    assert.deepEqual(sent().find((message) => message.method === "initialize").params.capabilities, {});
  });
}

test("a client's roots narrow the server's folders, and never widen them", async (t) => {
  const { at, args } = deploy(t, { roots: ["files"] });
  fs.mkdirSync(at("files/inner"));
  const client = new Client1({ name: "test", version: "1" }, { capabilities: { roots: { listChanged: true } } });
  let root = at("files/inner");
  client.setRequestHandler(ListRootsRequestSchema, () => ({ roots: [{ uri: pathToFileURL(root).href }] }));
  await client.connect(new Transport1({ command: cac, args, stderr: "ignore" }));
  const awaitAllowed = async (folder) => {
    for (let tries = 0; tries < 1000; tries++, await sleep(20)) {
      const { content } = await client.callTool({ name: "list_allowed_directories" });
      if (content[0].text === `Allowed directories:\n${folder}`) return;
    }
    assert.fail(`the server never kept to ${folder}`);
  };
  const read = (file) => client.callTool({ name: "read_text_file", arguments: { path: at(file) } });
  try {
    await awaitAllowed(at("files/inner"));
    assert((await read("files/note")).isError);
    root = at("");
    await client.sendRootsListChanged();
    await awaitAllowed(at("files"));
    assert(!(await read("files/note")).isError);
    assert((await read("approver.pem")).isError);
  } finally {
    await client.close();
  }
});

test("batches, duplicate keys and id-less calls never reach the server", (t) => {
  const { at, sent, args } = deploy(t);
  const params = { name: "write_file", arguments: { path: at("files/new"), content: "x" } };
  const call = { jsonrpc: "2.0", method: "tools/call", params };
  const lines = [
    JSON.stringify([{ id: 1, ...call }]),
    JSON.stringify({ id: 2, ...call }).replace('"name"', '"name":"read_text_file","name"'),
    JSON.stringify(call),
    JSON.stringify({ jsonrpc: "2.0", id: 3, method: "ping" }),
  ];
  const proxy = spawnSync(cac, args, { input: lines.join("\n") + "\n", encoding: "utf8" });
  const answers = proxy.stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(answers.map((answer) => answer.error?.code ?? answer.id), [-32600, -32700, 3]);
  assert.deepEqual(sent().map((message) => message.method), ["ping"]);
  assert(!fs.existsSync(at("files/new")));
});
