/* eslint-env browser */
// Whatever comes from the gateway or the agent reaches the page only as textContent.
import { canonical, digestOf, importKey, keepKey, keptKey, makeKey, signReceipt } from "./signing.js";

const refreshMs = 2000;
const largestSkewMs = 120_000;
const byId = (id) => document.getElementById(id);
const cards = new Map();
let key;

// What draws as nothing, or as a plain space, or reorders a line, is spelt out.
const hidden = /(?![ \n])[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\u2800]/gu;
const visible = (text) => String(text).replace(hidden, (one) => `\\u{${one.codePointAt(0).toString(16).toUpperCase()}}`);
const inline = (value) => visible(JSON.stringify(value));
const block = (value) => visible(JSON.stringify(value, null, 2).replace(/\\./g, (escape) => (escape === "\\n" ? "\\n\n" : escape)));

function element(name, text) {
  const made = document.createElement(name);
  made.textContent = text;
  return made;
}

function fill(list, entries, show) {
  const nameOf = (name) => (/^[\w-]+$/.test(name) ? name : inline(name));
  list.replaceChildren(...entries.flatMap(([name, value]) => [element("dt", nameOf(name)), element("dd", show(value))]));
}

function say(node, text) {
  if (node.textContent !== text) node.textContent = text; // Or a screen reader would repeat it.
}

async function ask(route, body) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}` };
  const answer = await fetch(route, body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers });
  if (answer.status === 401 || answer.status === 403) byId("sign-in").hidden = false;
  const json = await answer.json();
  if (!answer.ok) throw new Error(visible(json.error));
  return json;
}

const approvals = (query = "") =>
  ask(`v1/approvals?key=${(key?.publicKey ?? "").replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}${query}`);

function reasonsOf(call) {
  const clock = (time) => new Date(time).toLocaleTimeString();
  return [
    ...call.rules.map((rule) => `Rule ${inline(rule.id)} fired${rule.when === "true" ? "" : `: ${inline(rule.when)}`}.`),
    ...Object.entries(call.obligations).map(([id, { status }]) =>
      `${inline(id)} is ${status === "UNKNOWN" ? "still open" : visible(status).toLowerCase()}.`),
    ...call.evidence.map((one) => `${inline(one.source)} at ${clock(one.observedAt)}: ${one.claim ? inline(one.claim) : "too long to show"}`),
    ...Object.entries(call.answers).map(([source, yes]) => `${inline(source)} said ${yes ? "yes" : "no"}.`),
  ];
}

// All of the drafts but their time, which is the one part that may change between showing and signing.
const termsOf = (drafts) => canonical((drafts ?? []).map((draft) => ({ ...draft, observedAt: 0 })));

async function answer(card, word) {
  const reason = card.node.querySelector(".reason").value.toWellFormed().trim();
  const current = async () => (await approvals(`&digest=${card.digest}${word === "yes" ? "&current=true" : ""}`)).calls[0];
  const call = await current();
  if (!call) throw new Error("This call is no longer known.");
  if (call.dispatched) throw new Error("This call has run already.");
  if (!call[word]) throw new Error(visible(call.objections[word]));
  if (word === "yes" && termsOf(call.yes) !== termsOf(card.shown.yes)) {
    throw new Error("What a yes would say has changed. Reload the page, and read it again.");
  }
  for (const draft of call[word]) {
    // A yes that is dated ahead would last longer than the policy means.
    if (word === "yes" && !(Math.abs(draft.observedAt - Date.now()) <= largestSkewMs)) {
      throw new Error("This device's clock and the gateway's differ by more than two minutes.");
    }
    const receipt = { ...draft, proposalDigest: card.digest };
    if (word === "no" && reason) receipt.provenance = { reason };
    await ask("v1/receipts", await signReceipt(receipt, key));
  }
  if (word === "yes") return "You said yes. A no can still stop it until it runs.";
  const after = await current();
  if (after?.dispatched) throw new Error("The call ran before your no arrived.");
  return after?.approved ? "Your no is stored, but other answers outweigh it: the call can still run." : "You said no.";
}

function cardOf(call, digest) {
  const node = byId("call").content.firstElementChild.cloneNode(true);
  const part = (selector) => node.querySelector(selector);
  const card = { node, digest, shown: call };
  const { action, principal, params = {}, ...rest } = call.proposal;
  part("h2").textContent = inline(action).slice(1, -1);
  part(".who").textContent = `Asked by ${inline(principal)}, ${new Date(call.raisedAt).toLocaleString()}`;
  // Shortest first, so that a long text cannot push a path out of sight.
  const bySize = (left, right) => JSON.stringify(left[1]).length - JSON.stringify(right[1]).length;
  fill(part(".arguments"), Object.entries(params).sort(bySize), block);
  fill(part(".rest"), Object.entries(rest), inline);
  const claims = ["yes", "no"].flatMap((word) => (call[word] ?? []).map((draft) => [word, inline(draft.claim)]));
  fill(part(".signed"), [["digest", digest], ...claims], String);
  const isHonest = digest === call.proposalDigest;
  const objection = call.objections.yes ?? call.objections.no ?? "";
  say(part(".outcome"), isHonest ? visible(objection) : "Do not trust this: the gateway lists it under another digest.");
  for (const word of ["yes", "no"]) {
    const button = part(`.${word}`);
    button.disabled = !isHonest || !call[word];
    button.onclick = async () => {
      button.disabled = card.isAnswered = true;
      try {
        say(part(".outcome"), await answer(card, word));
        part(".yes").disabled = true;
      } catch (error) {
        say(part(".outcome"), error.message);
        button.disabled = false;
      }
      part(".outcome").focus();
    };
  }
  return card;
}

// Cards are only ever added at the end, so that an agent cannot move another call under the pointer.
async function refresh() {
  if (!sessionStorage.getItem("token")) return void (byId("sign-in").hidden = false);
  const askedWith = key;
  const { source, calls } = await approvals();
  const digests = await Promise.all(calls.map((call) => digestOf(call.proposal)));
  if (askedWith !== key) return;
  byId("sign-in").hidden = true;
  say(byId("signer"), source ? `Signing as ${inline(source)}` : "The policy does not have this key");
  calls.forEach((call, index) => {
    const digest = digests[index];
    const old = cards.get(digest);
    if (!old || old.isGone) {
      const card = cardOf(call, digest);
      card.node.querySelector(".why").replaceChildren(...reasonsOf(call).map((line) => element("li", line)));
      cards.set(digest, card);
      byId("calls").append(card.node);
    }
  });
  for (const card of cards.values()) {
    if (card.isGone || digests.includes(card.digest)) continue;
    card.isGone = card.node.querySelector(".yes").disabled = true;
    if (!card.isAnswered) say(card.node.querySelector(".outcome"), "This call no longer waits.");
  }
  say(byId("status"), calls.length === 1 ? "1 call waits." : `${calls.length || "No"} calls wait.`);
  document.title = calls.length ? `(${calls.length}) Approvals` : "Approvals";
}

const reporting = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    say(byId("status"), error.message || "The browser refused this key. It must be Ed25519.");
  }
};

async function useKey(next) {
  await keepKey(next);
  key = next;
  byId("no-key").hidden = Boolean(key);
  byId("has-key").hidden = !key;
  byId("public-key").textContent = key?.publicKey ?? "";
  say(byId("signer"), "Your key");
  cards.clear();
  byId("calls").replaceChildren();
  await refresh();
}

byId("sign-in").onsubmit = reporting((event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
  return refresh();
});
byId("key-file").onchange = reporting(async ({ target }) => {
  const pem = await target.files[0].text();
  target.value = "";
  await useKey(await importKey(pem));
});
byId("make-key").onclick = reporting(async () => {
  byId("has-key").open = true;
  await useKey(await makeKey());
});
byId("forget-key").onclick = reporting(() => confirm("A key that was made here cannot be had again. Forget it?") && useKey());

function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

async function keepRefreshing() {
  await reporting(refresh)();
  setTimeout(keepRefreshing, refreshMs);
}

takeToken();
onhashchange = takeToken;
if (crypto.subtle) {
  await reporting(async () => useKey(await keptKey()))();
  setTimeout(keepRefreshing, refreshMs);
} else {
  say(byId("status"), "A browser signs only on HTTPS or on localhost.");
}
