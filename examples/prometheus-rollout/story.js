// Plays the agent and the operator. No evidence passes through here: cac asks Prometheus itself.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { startService } from "./service.js";

const step = (text) => console.log(`\n${text}`);
const show = (text) => console.log(text.trimEnd().replace(/^/gm, "  "));
const cac = (...words) => execFileSync("cac", words, { encoding: "utf8" });
const configure = (from, to) => fs.writeFileSync("cac.yaml", fs.readFileSync("cac.yaml", "utf8").replace(from, to));

async function startPrometheus(target) {
  const vacancy = net.createServer().listen(0, "127.0.0.1");
  await once(vacancy, "listening");
  const address = `127.0.0.1:${vacancy.address().port}`;
  await once(vacancy.close(), "close");
  const job = { job_name: "checkout", scrape_interval: "500ms", static_configs: [{ targets: [target] }] };
  fs.writeFileSync("prometheus.yml", JSON.stringify({ scrape_configs: [job] }));
  const flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", `--web.listen-address=${address}`, "--log.level=error"];
  const prometheus = spawn("prometheus", flags, { stdio: "inherit" });
  process.on("exit", () => prometheus.kill("SIGKILL"));
  return address;
}

async function awaitErrorRate(prometheus, comparison) {
  const query = new URLSearchParams({ query: `sum(rate(requests_total{code="500"}[3s])) / sum(rate(requests_total[3s])) ${comparison}` });
  for (let tries = 0; tries < 600; tries++, await sleep(200)) {
    const answer = await fetch(`http://${prometheus}/api/v1/query?${query}`).catch(() => null);
    if (answer?.ok && (await answer.json()).data.result.length) return;
  }
  assert.fail(`Prometheus never saw an error rate ${comparison}`);
}

async function connectAgent(service) {
  const agent = new Client({ name: "agent", version: "1" });
  const args = ["mcp", "--config", "cac.yaml", "--url", `http://${service.address}/mcp`];
  await agent.connect(new StdioClientTransport({ command: "cac", args }));
  return agent;
}

async function rollOut(agent, version, options) {
  const { content } = await agent.callTool({ name: "rollout", arguments: { service: "checkout", version } }, undefined, options);
  show(content[0].text);
  return content[0].text;
}

// Settles with the proposal's digest once the call is held.
function heldRollout(agent, version, signal) {
  return new Promise((resolve, reject) => {
    const onprogress = ({ message }) => resolve({ message, digest: message.split(" ").at(-1), result });
    const result = rollOut(agent, version, { onprogress, signal, resetTimeoutOnProgress: true });
    result.then(() => reject(new Error("the call was not held")), reject);
  });
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(130));
const service = await startService();
const prometheus = await startPrometheus(service.address);
configure("127.0.0.1:9090", prometheus);
await awaitErrorRate(prometheus, "> 0.2");

step("1. A third of the requests fail. cac only observes, so the rollout runs.");
let agent = await connectAgent(service);
await rollOut(agent, "v2");
await agent.close();
const rows = cac("log", "show", "--store", "cac-observe.db").trim().split("\n").map((line) => JSON.parse(line));
const { decision, receipts } = rows.findLast((row) => row.kind === "decision");
show(`It would have been ${decision.verdict}, on ${JSON.stringify(receipts[0].claim)}.`);
assert.deepEqual([decision.verdict, service.rollouts], ["DENY", ["v2"]]);

step("2. Enforced, the next is denied on the error rate.");
configure("mode: observe", "mode: enforce");
agent = await connectAgent(service);
assert.match(await rollOut(agent, "v3"), /DENY \(violated\).*"healthy"/);

step("3. The service recovers. The call is held for a person.");
service.isFailing = false;
await awaitErrorRate(prometheus, "== 0");
const held = await heldRollout(agent, "v3");
show(held.message);
assert.deepEqual(service.rollouts, ["v2"]);

step("4. The operator says yes, and it runs.");
show(cac("approve", "--config", "cac.yaml", "--key", "operator.pem", "--yes", held.digest));
assert.equal(await held.result, "checkout now runs v3");

step("5. That yes is spent: the same call waits again, until the agent gives up.");
const givingUp = new AbortController();
const repeated = await heldRollout(agent, "v3", givingUp.signal);
show(repeated.message);
givingUp.abort();
await agent.close();
assert.deepEqual(service.rollouts, ["v2", "v3"]);

step("6. An auditor verifies the log.");
show(cac("log", "verify", "--store", "cac.db", "--key", "log.pub.pem"));
process.exit(0);
