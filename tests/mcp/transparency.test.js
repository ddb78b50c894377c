// The same generated requests to each official server, directly and through `cac mcp`: only refusals may differ.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import test from "node:test";

const cac = path.join(process.env.CAC_BIN, "cac");
const seed = Number(process.env.CAC_SEED ?? 1);

// Only tools whose answers depend on nothing but the requests so far, and that reach nothing outside the test.
const servers = {
  filesystem: {
    words: (folder) => [folder],
    tools: ["write_file", "read_text_file", "read_multiple_files", "edit_file", "move_file", "list_directory"],
  },
  memory: {
    words: () => [],
    tools: ["create_entities", "create_relations", "add_observations", "delete_entities", "search_nodes", "read_graph"],
  },
  everything: {
    words: () => ["stdio"],
    tools: ["echo", "get-sum", "get-tiny-image", "get-annotated-message", "get-structured-content"],
    others: [
      ["resources/list", {}],
      ["resources/templates/list", {}],
      ["resources/read", { uri: "demo://resource/static/document/features.md" }],
      ["resources/read", { uri: "demo://absent" }],
      ["prompts/list", {}],
      ["prompts/get", { name: "args-prompt", arguments: { city: "Kraków \ud83d" } }],
      ["completion/complete", {
        ref: { type: "ref/prompt", name: "completable-prompt" },
        argument: { name: "department", value: "E" },
      }],
    ],
  },
};

// Writes arguments as JSON text, since JavaScript's own values could not hold these numbers.
function generator(folder) {
  let state = seed;
  const below = (count) => (state = (state * 48271) % 2147483647) % count;
  const oneOf = (choices) => choices[below(choices.length)];
  const texts = ['"a"', '"b"', '"é😀"', '"cut \\ud83d"', '"\\u0041\\n\\"\\/"', '""'];
  const numbers = ["1", "2.0", "-0", "1E1", "10000000000000000", "9007199254740993", "0.1000000000000000055511"];
  // For an optional member, null means absent, and the proxy drops it.
  const valueOf = (schema, name, required = true) => {
    if (below(40) === 0) return oneOf([required ? "null" : "[]", "{}", "7", '"x"']);
    if (schema.enum) return JSON.stringify(oneOf(schema.enum));
    if (schema.type === "array") return `[${Array.from({ length: below(3) }, () => valueOf(schema.items, name))}]`;
    if (schema.type === "object") {
      const isRequired = (key) => schema.required?.includes(key) ?? false;
      const isGiven = ([key]) => isRequired(key) || below(3) === 0;
      const members = Object.entries(schema.properties ?? {}).filter(isGiven);
      if (below(2) === 0) members.reverse();
      return `{${members.map(([key, part]) => `${JSON.stringify(key)}: ${valueOf(part, key, isRequired(key))}`)}}`;
    }
    if (schema.type === "boolean") return oneOf(["true", "false"]);
    if (schema.type !== "string") return oneOf(numbers);
    if (!/path|source|destination/.test(name)) return oneOf(texts);
    return JSON.stringify(path.join(folder, oneOf(["a", "b", "é", "."])));
  };
  return { oneOf, valueOf };
}

// Starts on an empty folder. `ask` gives the answer's line as it came.
async function connect(t, words, folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
  const env = { ...process.env, MEMORY_FILE_PATH: path.join(folder, "memory.jsonl") };
  const child = spawn(words[0], words.slice(1), { env, stdio: ["pipe", "pipe", "ignore"] });
  const exited = once(child, "exit");
  t.after(() => child.kill());
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (id, method, params) => {
    child.stdin.write(`{"jsonrpc":"2.0","id":${JSON.stringify(id)},"method":"${method}","params":${params}}\n`);
    for (;;) {
      const { value } = await lines.next();
      if (JSON.parse(value).id === id) return value;
    }
  };
  const hello = { protocolVersion: "2025-11-25", capabilities: {}, clientInfo: { name: "test", version: "1" } };
  const greeting = await ask("hello", "initialize", JSON.stringify(hello));
  child.stdin.write('{"jsonrpc":"2.0","method":"notifications/initialized"}\n');
  const { tools } = JSON.parse(await ask("list", "tools/list", "{}")).result;
  return { ask, tools, greeting: JSON.parse(greeting).result, close: () => child.kill() && exited };
}

for (const [name, { words, tools, others = [] }] of Object.entries(servers)) {
  test(`the ${name} server answers alike with and without the proxy`, { timeout: 120_000 }, async (t) => {
    const cwd = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "cac-mcp-")));
    t.after(() => fs.rmSync(cwd, { recursive: true }));
    const save = (file, value) => fs.writeFileSync(path.join(cwd, file), JSON.stringify(value));
    const folder = path.join(cwd, "files");
    fs.mkdirSync(folder);
    const server = [path.resolve(`node_modules/.bin/mcp-server-${name}`), ...words(folder)];
    const policy = JSON.parse(execFileSync(cac, ["mcp", "--draft", "--", ...server], { stdio: "pipe" }));
    for (const action of Object.values(policy.actions)) action.risk.severity = "low";
    save("policy.json", policy);
    save("grants.json", [{ principal: "agent", actions: Object.keys(policy.actions), scope: ["tools"] }]);
    const config = { cac: 1, policy: "policy.json", unchecked: true, grants: "grants.json", principal: "agent" };
    save("cac.json", { ...config, mcp: { resources: true, prompts: true } });

    const proxied = await connect(t, [cac, "mcp", "--config", path.join(cwd, "cac.json"), "--", ...server], folder);
    const { oneOf, valueOf } = generator(folder);
    const requests = others.map(([method, params]) => [method, JSON.stringify(params)]);
    while (requests.length < 150) {
      const chosen = oneOf(tools);
      const { inputSchema } = proxied.tools.find((tool) => tool.name === chosen);
      requests.push(["tools/call", `{"name":"${chosen}","arguments":${valueOf(inputSchema, "")}}`]);
    }
    const passed = [];
    for (const [id, [method, params]] of requests.entries()) {
      const answer = await proxied.ask(id, method, params);
      if (!/DENY \(schema\)|must be an object"/.test(answer)) passed.push({ id, method, params, answer });
    }
    await proxied.close();
    assert(passed.length > 120, `only ${passed.length} passed`);

    const direct = await connect(t, server, folder);
    delete direct.greeting.capabilities.tasks;
    assert.equal(JSON.stringify(proxied.greeting), JSON.stringify(direct.greeting));
    const callable = direct.tools.filter((tool) => tool.execution?.taskSupport !== "required");
    assert.equal(JSON.stringify(proxied.tools), JSON.stringify(callable));
    // The filesystem server names its temporary files at random.
    const steady = (answer) => answer.replace(/\.[0-9a-f]{32}\.tmp/g, ".tmp");
    for (const { id, method, params, answer } of passed) {
      assert.equal(steady(answer), steady(await direct.ask(id, method, params)), `${method} ${params}`);
    }
    await direct.close();
  });
}
