// Looks at a router's status page as its operator would: node browse.js CHROMIUM URL MARKUP
// The router has traffic, and a neighbour and a route whose names hold MARKUP.
// Once this prints "stop the router", the caller does so.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

const [executablePath, url, markup] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] });
const page = await browser.newPage({ viewport: { width: 1200, height: 800 } });
page.setDefaultTimeout(120_000);

/** @type {string[]} */
const complaints = [], requests = [];
// A busy machine may make a request time out, which the page gets over.
page.on("console", message => message.text().startsWith("Failed to load") || complaints.push(message.text()));
page.on("response", response => response.ok() || complaints.push(`${response.status()} for ${response.url()}`));
page.on("pageerror", error => complaints.push(String(error)));
page.on("dialog", dialog => complaints.push(`a script ran: ${dialog.message()}`) && dialog.dismiss());
page.on("request", request => requests.push(request.url()));
await page.goto(url);

/** @param {string} title @returns {import("playwright-core").Locator} */
const section = title => page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) });

// Counters move.
await page.locator(".tile", { hasText: "Requests" }).locator(".value", { hasText: /[1-9].*\/s/ }).waitFor();
const stored = page.locator(".tile", { hasText: "Store" }).locator(".note");
await stored.filter({ hasNotText: await stored.textContent() }).waitFor();
await section("Who answers requests").getByText("100%").waitFor();

// Names stay text.
for (const title of ["Neighbours", "Faces", "Routes"]) await section(title).getByRole("cell", { name: markup }).first().waitFor();
await page.locator("#map title", { hasText: markup }).waitFor({ state: "attached" });
assert.equal(await page.locator("body script, main img").count(), 0);

// A long table unfolds.
await section("Routes").getByRole("button", { name: "Show all" }).click();
await section("Routes").getByRole("cell", { name: "/z/9" }).waitFor();

// Nothing scrolls sideways on a phone.
await page.setViewportSize({ width: 320, height: 640 });
assert.deepEqual(await page.locator("html, .scroller").evaluateAll(all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.outerHTML)), []);

assert.deepEqual(complaints, []);
assert.deepEqual(requests.filter(address => !address.startsWith(url)), []);

// The policy is a second line of defence.
await assert.rejects(page.evaluate(text => { document.body.innerHTML = text; }, markup), /TrustedHTML/);

console.log("stop the router");
await page.getByRole("status").getByText("no answer").waitFor();
await browser.close();
