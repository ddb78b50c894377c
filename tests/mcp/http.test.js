// Streamable HTTP on either side of the proxy, with the official SDK on the other.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { json } from "node:stream/consumers";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { Client as Client2, StreamableHTTPClientTransport as Transport2 } from "@modelcontextprotocol/client";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as Transport1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema, ToolListChangedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { cac, caller, eventually, webServer, workplace } from "./workplace.js";

const callers = [caller("agent", ["mcp"]), caller("stranger", ["mcp"]), caller("person", ["review"])];
const listening = { callers, mcp: { holdMs: "5m", origins: ["https://console.example"] } };

async function connectOverHttp(place, url, token, [Client, Transport, options] = [Client1, Transport1]) {
  const client = new Client({ name: "test", version: "1" }, options);
  const transport = new Transport(new URL(url), { requestInit: { headers: { Authorization: `Bearer ${token}` } } });
  await client.connect(transport);
  place.endings.push(() => client.close());
  return { client, transport };
}

for (const kind of [[Client1, Transport1], [Client2, Transport2, { versionNegotiation: { mode: "auto" } }]]) {
  test(`over HTTP the token is the principal, and a held write runs once (${kind[2] ? "negotiating" : "sdk"})`, async (t) => {
    const place = workplace(t, listening);
    const url = await place.start("mcp", "--config", "cac.json", "--listen", ...place.server);
    const { client } = await connectOverHttp(place, url, "agent", kind);
    const stranger = (await connectOverHttp(place, url, "stranger", kind)).client;
    assert((await client.listTools()).tools.length > 0);
    assert.deepEqual((await stranger.listTools()).tools, []);
    assert.match((await stranger.callTool(place.write("text"))).content[0].text, /unauthorized.*"stranger"/);

    let progress = 0;
    const options = { onprogress: () => progress++ };
    const held = client.callTool(place.write("two\nlines"), ...(kind[2] ? [options] : [undefined, options]));
    await eventually(() => progress);
    place.approve(place.pending()[0]);
    assert(!(await held).isError);
    assert.equal(fs.readFileSync(place.at("files/new"), "utf8"), "two\nlines");
    assert.equal((await fetch(new URL("/approve", url))).status, 200);
  });
}

test("origins, tokens, sessions and ambiguous messages are checked, and a hold ends with its stream", async (t) => {
  const place = workplace(t, listening);
  const url = await place.start("mcp", "--config", "cac.json", "--listen", ...place.server);
  const { transport } = await connectOverHttp(place, url, "agent");
  const session = { Authorization: "Bearer agent", "Mcp-Session-Id": transport.sessionId };
  const ping = '{"jsonrpc": "2.0",\r\n "id": "p", "method": "ping"}';
  const post = (headers, body = ping, signal) => fetch(url, { method: "POST", headers: { ...session, ...headers }, body, signal });
  assert.match(await (await post({ Origin: "https://console.example" })).text(), /"result":\{\}/);
  for (const [headers, status] of [
    [{ Origin: "https://other.example" }, 403],
    [{ Origin: "null" }, 403],
    [{ Authorization: "Bearer guess" }, 401],
    [{ Authorization: "Bearer person" }, 403],
    [{ Authorization: "Bearer stranger" }, 404],
    [{ "Mcp-Session-Id": "" }, 400],
    [{ "MCP-Protocol-Version": "1900-01-01" }, 400],
  ]) {
    assert.equal((await post(headers)).status, status, JSON.stringify(headers));
  }
  for (const body of [`[${ping}]`, `${ping}\n${ping}`, ping.replace('"id"', '"method": "x", "id"'), ""]) {
    assert((await (await post({}, body)).json()).error, body);
  }

  const leaving = new AbortController();
  await post({}, JSON.stringify({ jsonrpc: "2.0", id: "p", method: "tools/call", params: place.write("text") }), leaving.signal);
  await eventually(() => place.pending().length);
  leaving.abort();
  // Its id is free again only once the hold has ended.
  await eventually(async () => (await (await post({})).text()).includes('"result"'));
  place.approve(place.pending()[0]);
  await transport.terminateSession();
  assert.equal((await post({})).status, 404);
  assert(!fs.existsSync(place.at("files/new")));
});

for (const enableJsonResponse of [false, true]) {
  test(`a remote server that answers in ${enableJsonResponse ? "JSON" : "events"} is gated, and no call is sent twice`, async (t) => {
    const calls = [];
    const sessions = new Map();
    const tokens = new Set();
    let latest;
    const url = await webServer(t, async (request, response) => {
      const body = request.method === "POST" ? await json(request) : undefined;
      tokens.add(request.headers.authorization);
      const text = body?.params?.arguments?.text;
      if (text) calls.push(text);
      if (text === "drop") return request.socket.destroy();
      if (text === "502" || text === "403") return response.writeHead(Number(text)).end();
      let transport = sessions.get(request.headers["mcp-session-id"]);
      if (!transport) {
        transport = new StreamableHTTPServerTransport({
          enableJsonResponse,
          sessionIdGenerator: randomUUID,
          onsessioninitialized: (id) => sessions.set(id, transport),
          onsessionclosed: (id) => sessions.delete(id),
        });
        latest = new Server({ name: "remote", version: "1" }, { capabilities: { tools: { listChanged: true } } });
        const inputSchema = { type: "object", properties: { text: { type: "string" } }, required: ["text"] };
        const tools = [{ name: "echo", inputSchema, annotations: { readOnlyHint: true } }, { name: "erase", inputSchema }];
        latest.setRequestHandler(ListToolsRequestSchema, () => ({ tools }));
        latest.setRequestHandler(CallToolRequestSchema, ({ params }) => ({ content: [{ type: "text", text: params.arguments.text }] }));
        await latest.connect(transport);
      }
      await transport.handleRequest(request, response, body);
    });
    const draft = JSON.parse((await promisify(execFile)(cac, ["mcp", "--draft", "--url", url])).stdout);
    assert.equal(sessions.size, 0);
    tokens.clear();

    const place = workplace(t, { callers }, draft);
    fs.writeFileSync(place.at("remote.token"), "remote");
    const remote = ["--url", url, "--token-file", place.at("remote.token")];
    const client = enableJsonResponse
      ? await place.connect(remote)
      : (await connectOverHttp(place, await place.start("mcp", "--config", "cac.json", "--listen", ...remote), "agent")).client;
    const call = async (name, text) => (await client.callTool({ name, arguments: { text } })).content[0].text;
    assert.equal(await call("echo", "é\r\n"), "é\r\n");
    assert.match(await call("erase", "all"), /ESCALATE/);
    assert.match(await call("echo", "drop"), /may or may not/);
    assert.match(await call("echo", "502"), /may or may not/);
    await assert.rejects(call("echo", "403"), /status 403/);
    assert.deepEqual(calls, ["é\r\n", "drop", "502", "403"]);
    assert.deepEqual([...tokens], ["Bearer remote"]);

    let isTold = false;
    client.setNotificationHandler(ToolListChangedNotificationSchema, () => (isTold = true));
    await eventually(async () => (await latest.sendToolListChanged(), await sleep(20), isTold));
  });
}
