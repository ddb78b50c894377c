/* eslint-env browser */
// The approver's key, digests and DSSE, all on WebCrypto.
const ed25519 = { name: "Ed25519" };
const receiptType = "application/vnd.cac.receipt.v1+json";
const bytesOf = (text) => new TextEncoder().encode(text);
const base64 = (bytes) => btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
const fromBase64 = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (one) => one.charCodeAt(0));

// RFC 8785, whose strings, numbers and order of keys are JavaScript's own.
export function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.keys(value).sort().map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join(",")}}`;
}

export async function digestOf(proposal) {
  const hash = await crypto.subtle.digest("SHA-256", bytesOf(`cac/v1/proposal\0${canonical(proposal)}`));
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export async function signReceipt(receipt, key) {
  const text = canonical(receipt);
  const payload = bytesOf(text);
  const signed = bytesOf(`DSSEv1 ${receiptType.length} ${receiptType} ${payload.length} ${text}`);
  const sig = base64(await crypto.subtle.sign(ed25519, key.secret, signed));
  return { payloadType: receiptType, payload: base64(payload), signatures: [{ sig }] };
}

export async function makeKey() {
  const pair = await crypto.subtle.generateKey(ed25519, false, ["sign", "verify"]);
  return { secret: pair.privateKey, publicKey: base64(await crypto.subtle.exportKey("raw", pair.publicKey)) };
}

export async function importKey(pem) {
  const body = /-----BEGIN PRIVATE KEY-----([^-]+)-----END/.exec(pem);
  if (!body) throw new Error("This file holds no private key. Choose the one that does not end in .pub.pem.");
  const load = (extractable) => crypto.subtle.importKey("pkcs8", fromBase64(body[1]), ed25519, extractable, ["sign"]);
  const { x } = await crypto.subtle.exportKey("jwk", await load(true));
  return { secret: await load(false), publicKey: base64(fromBase64(x)) };
}

function withShelf(use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("cac");
    opening.onupgradeneeded = () => opening.result.createObjectStore("keys");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("keys", "readwrite");
      const request = use(transaction.objectStore("keys"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    };
  });
}

export const keptKey = () => withShelf((shelf) => shelf.get("approver"));
export const keepKey = (key) => withShelf((shelf) => (key ? shelf.put(key, "approver") : shelf.delete("approver")));
