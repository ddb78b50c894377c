// Held calls, the webhook, and the approval page in a real Chromium. CAC_SCREENSHOTS names a folder for pictures.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import fs from "node:fs";
import { json } from "node:stream/consumers";
import test from "node:test";
import { chromium } from "playwright-core";
import { caller, eventually, webServer, workplace } from "./workplace.js";

const holding = { mcp: { holdMs: "5m" } };

async function openPage(t, url) {
  const executablePath = execSync("command -v chromium", { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  t.after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1100, height: 900 } });
  await page.goto(url);
  return page;
}

async function photograph(page, name) {
  if (process.env.CAC_SCREENSHOTS) await page.screenshot({ path: `${process.env.CAC_SCREENSHOTS}/${name}.png`, fullPage: true });
}

test("a held call is announced, shown as text, and runs on a yes by keyboard; a no gives its reason", async (t) => {
  const announced = [];
  const url = await webServer(t, async (request, response) => response.end(void announced.push(await json(request))));
  const { at, start, connect, write } = workplace(t, { ...holding, approvals: { webhook: { url }, page: "https://gate.example/approve" } });
  const client = await connect();
  const progress = [];
  const content = `<img src=x onerror="document.title='run'">\nplain\u202Eevil\u200B é😀 ${"long".repeat(40)}`;
  const held = client.callTool(write(content), undefined, { onprogress: (news) => progress.push(news) });
  await eventually(() => announced.length && progress.length);
  assert.match(progress[0].message, new RegExp(announced[0].proposalDigest));
  assert.match(announced[0].text, /"write_file".*gate\.example/);
  assert.doesNotMatch(JSON.stringify(announced), /plain/);

  const link = await start("approve", "--config", "cac.json", "--page", "--port", "0");
  assert.equal((await fetch(new URL("/v1/approvals", link))).status, 401);
  const page = await openPage(t, link);
  await page.getByText("To answer, use a key").waitFor();
  await photograph(page, "no-key");
  const sent = [];
  page.on("request", (request) => sent.push(request.url() + request.postData()));
  await page.setInputFiles("#key-file", at("approver.pem"));
  await page.getByText('Signing as "approver"').waitFor();
  await page.reload();
  await page.getByText('Signing as "approver"').waitFor();
  const shown = await page.locator("article").innerText();
  for (const part of ["<img src=x", "plain\\u{202E}evil\\u{200B}", "changes-need-approval", announced[0].proposalDigest]) {
    assert(shown.includes(part), part);
  }
  assert.equal(await page.locator("img").count(), 0);
  await photograph(page, "desktop");
  await page.setViewportSize({ width: 360, height: 740 });
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
  await photograph(page, "phone");

  assert(!fs.existsSync(at("files/new")));
  for (const key of ["Tab", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  assert(!(await held).isError);
  assert.equal(fs.readFileSync(at("files/new"), "utf8"), content);

  const refused = client.callTool(write("second"));
  const second = page.locator("article").nth(1);
  await second.getByLabel("Reason").fill("use the spare disk");
  await second.getByRole("button", { name: "No", exact: true }).click();
  assert.match((await refused).content[0].text, /DENY[^]*use the spare disk/);
  await second.getByText("You said no.").waitFor();
  assert.equal(announced.length, 2);
  const secret = fs.readFileSync(at("approver.pem"), "utf8").split("\n")[1];
  assert(sent.length > 0 && sent.every((text) => !text.includes(secret)));
});

test("cac serve has the page, which signs nothing that is listed under another digest", async (t) => {
  const { at, start, connect, write, pending } = workplace(t, { callers: [caller("person", ["review", "deliver"])] });
  const client = await connect();
  assert.match((await client.callTool(write("harmful"))).content[0].text, /ESCALATE/);
  const page = await openPage(t, `${await start("serve", "--config", "cac.json")}/approve`);
  await page.route("**/v1/approvals*", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: (await response.text()).replace("harmful", "harmless") });
  });
  await page.getByLabel("Access token").fill("person");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "make a new key" }).click();
  await page.getByText("The policy does not have this key").waitFor();
  assert.equal(Buffer.from(await page.locator("#public-key").innerText(), "base64").length, 32);
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Forget" }).click();
  await page.locator("#key-file").waitFor();
  await page.setInputFiles("#key-file", at("approver.pem"));
  await page.getByText('Signing as "approver"').waitFor();
  await page.getByText("Do not trust this").waitFor();
  assert(await page.locator(".yes").isDisabled());

  await page.unrouteAll({ behavior: "wait" });
  await page.reload();
  await page.locator(".yes").click();
  await page.getByText("You said yes").waitFor();
  assert.deepEqual(pending(), []);
  await page.locator(".no").click();
  await page.getByText("You said no.").waitFor();
  assert.match((await client.callTool(write("harmful"))).content[0].text, /DENY/);
});

test("a held call that is cancelled does not run, and holds up no other", async (t) => {
  const { at, run, connect, write, pending, approve } = workplace(t, holding);
  const client = await connect();
  const cancel = new AbortController();
  const held = client.callTool(write("text"), undefined, { signal: cancel.signal });
  await eventually(() => pending().length);
  cancel.abort();
  await assert.rejects(held);
  assert(!(await client.callTool({ name: "list_allowed_directories" })).isError);
  approve(pending()[0]);
  await client.close();
  assert(!fs.existsSync(at("files/new")));
  assert.equal(run("log", "show", "--store", "cac.db").match(/"kind":"dispatch"/g).length, 1);
});

test("of two held calls with the same arguments, each waits for a yes of its own", async (t) => {
  const { run, connect, write, pending, approve } = workplace(t, holding);
  const client = await connect();
  const waiting = new Set();
  const calls = [1, 2].map((call) => client.callTool(write("text"), undefined, { onprogress: () => waiting.add(call) }));
  const writes = () => run("log", "show", "--store", "cac.db").match(/"kind":"dispatch"/g).length;
  await eventually(() => waiting.size === 2);
  const [first] = pending();
  approve(first);
  assert(!(await Promise.race(calls)).isError);
  await eventually(() => pending().length);
  assert.notDeepEqual(pending()[0], first);
  assert.equal(writes(), 1);
  approve(pending()[0]);
  for (const call of calls) assert(!(await call).isError);
  assert.equal(writes(), 2);
});

test("a hold ends with the usual refusal", async (t) => {
  const { connect, write } = workplace(t, { mcp: { holdMs: 300 } });
  assert.match((await (await connect()).callTool(write("text"))).content[0].text, /ESCALATE/);
});

test("in observe mode a write runs, and the log says that it would have waited", async (t) => {
  const { at, run, connect, write } = workplace(t, { ...holding, mode: "observe" });
  assert(!(await (await connect()).callTool(write("text"))).isError);
  assert.equal(fs.readFileSync(at("files/new"), "utf8"), "text");
  assert.match(run("log", "show", "--store", "cac-observe.db"), /"verdict":"ESCALATE"/);
});
