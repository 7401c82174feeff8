// Measures how long the page takes to open with 300,000 reports, and its frames while the map is dragged.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { crowd, launch, open, plot, scratch } from "./browser.js";

const recording = join(scratch, "crowd.ast");
writeFileSync(recording, crowd(300));
const path = plot(recording);
const browser = await launch();
const start = performance.now();
const page = await open(browser, path, []);
console.log(`${await page.textContent("#status")}, open after ${((performance.now() - start) / 1000).toFixed(1)} s`);
await page.mouse.move(600, 300);
await page.mouse.down();
const rate = await page.evaluate(async () => {
  const frames = 200;
  const begun = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    const clientX = 600 + 50 * Math.sin(frame / 10);
    document.getElementById("map")?.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY: 300 }));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * frames) / (performance.now() - begun);
});
console.log(`${rate.toFixed(0)} frames a second while dragging`);
await browser.close();
