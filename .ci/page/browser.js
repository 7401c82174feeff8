// Runs the binary, and opens its pages in headless Chromium.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = resolve(import.meta.dirname, "../..");
export const BINARY = process.env.ASTERIX_DUMP ?? join(ROOT, "target/debug/asterix-dump");
export const scratch = mkdtempSync(join(tmpdir(), "page-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-quic", "--disable-background-networking"] });
}

/** Writes a page, and returns its path. @param {string[]} args */
export function plot(...args) {
  const path = join(scratch, "report.html");
  const { status, stderr } = spawnSync(BINARY, ["plot", "-o", path, ...args], { cwd: ROOT, encoding: "utf8" });
  if (status !== 0 && status !== 1) throw new Error(stderr);
  return path;
}

/** Waits until what has changed is drawn. @param {import("playwright-core").Page} page */
export function drawn(page) {
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

/**
 * `troubles` collects errors, dialogs and requests.
 * @param {import("playwright-core").Browser} browser @param {string} path @param {string[]} troubles
 */
export async function open(browser, path, troubles) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 820 } });
  await page.goto(pathToFileURL(path).href, { waitUntil: "commit" });
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(dialog.message()));
  page.on("request", (request) => troubles.push(request.url()));
  await page.waitForFunction(() => document.getElementById("status")?.textContent);
  await drawn(page);
  return page;
}

/** Raw CAT048 of 1,000 aircraft with addresses, which fly outwards for so many scans of 4 s. @param {number} scans */
export function crowd(scans) {
  const blocks = Array.from({ length: scans }, (_, scan) => {
    const block = Buffer.alloc(3 + 1000 * 19);
    block.writeUInt8(48);
    block.writeUInt16BE(block.length, 1);
    for (let aircraft = 0; aircraft < 1000; aircraft++) {
      const record = block.subarray(3 + 19 * aircraft);
      record.write("F5900102", "hex");
      record.writeUIntBE(Math.round((scan + aircraft / 1000) * 512), 4, 3);
      record.writeUInt8(0xa0, 7);
      record.writeUInt16BE(2000 + ((aircraft * 7919) % 25000) + 50 * scan, 8);
      record.writeUInt16BE(aircraft * 65, 10);
      record.writeUInt16BE(4 * (aircraft % 400), 12);
      record.writeUIntBE(0xd00000 + aircraft, 14, 3);
      record.writeUInt16BE(aircraft, 17);
    }
    return block;
  });
  return Buffer.concat(blocks);
}
