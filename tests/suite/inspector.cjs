// Uses reports as a person would, with a real mouse, keys and finger, and prints what is wrong with them.
// node inspector.cjs chrome|firefox PROGRAM REPORT...
"use strict";

const { pathToFileURL } = require("node:url");
const puppeteer = require("puppeteer-core");

const [PHONE, DESKTOP] = [390, 1300];
const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/** Runs in the page, and returns its faults. */
function layoutFaults() {
  const faults = [];
  const check = (holds, fault) => holds || faults.push(fault);
  const box = (part) => part.getBoundingClientRect();
  const isOutside = (part, frame) =>
    part.left < frame.left - 1 || part.right > frame.right + 1 || part.top < frame.top - 1 || part.bottom > frame.bottom + 1;
  const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 3 && b.top < a.bottom - 3;
  const root = document.documentElement;
  for (const folded of document.querySelectorAll("details:has(figure)")) folded.open = true;
  check(root.scrollWidth <= root.clientWidth, "the page scrolls sideways");
  check(box(document.querySelector(".lead")).top + scrollY < 400, "the answer is not on top");
  check(document.querySelector("figure svg"), "there is no figure");
  for (const part of document.body.querySelectorAll(":not(script, title, option)")) {
    const hasText = [...part.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
    const svg = part.closest("svg");
    const size = parseFloat(getComputedStyle(part).fontSize) * (svg ? box(svg).width / svg.viewBox.baseVal.width : 1);
    if (hasText && box(part).width > 0) check(size >= 11, `"${part.textContent}" has ${size} pixels`);
  }
  for (const svg of document.querySelectorAll("figure svg")) {
    const [title, texts] = [svg.querySelector("text").textContent, [...svg.querySelectorAll("text")]];
    for (const [place, text] of texts.entries()) {
      check(!isOutside(box(text), box(svg)), `${title} cuts off "${text.textContent}"`);
      check(!texts.slice(0, place).some((other) => overlap(box(text), box(other))), `${title} writes over "${text.textContent}"`);
    }
    for (const selector of [".legend text", ".bar text:first-child"]) {
      const names = [...svg.querySelectorAll(selector)].map((name) => name.textContent);
      check(new Set(names).size === names.length, `${title} has equal names`);
    }
    const looks = [...svg.querySelectorAll(".legend > path:first-child")].map((swatch) => {
      const [shape, dash, fill, colour] = ["d", "stroke-dasharray", "fill", "stroke"].map((name) => swatch.getAttribute(name));
      return { form: [shape, dash, fill === "none"].join(), levels: colour.match(/\w\w/g).map((level) => parseInt(level, 16)) };
    });
    const areAlike = (a, b) => a.form === b.form && Math.hypot(...a.levels.map((level, place) => level - b.levels[place])) < 60;
    // Grey curves are the background, and come forward when they are pointed at.
    const coloured = looks.filter((look) => look.levels.join() !== "170,170,170");
    check(!coloured.some((a, place) => coloured.slice(0, place).some((b) => areAlike(a, b))), `${title} has two entries that look alike`);
    const plot = svg.querySelector("g[clip-path] + rect")?.getBBox();
    const sides = ({ x, y, width, height }) => ({ left: x, top: y, right: x + width, bottom: y + height });
    const curves = [...svg.querySelectorAll(".series > path[fill=none]:not([d=''])")].filter((curve) => curve.getTotalLength() > 0);
    check(!curves.some((curve) => isOutside(sides(curve.getBBox()), sides(plot))), `${title} is clipped`);
  }
  for (const table of document.querySelectorAll(".table")) check(table.scrollWidth <= table.clientWidth, "a table hides a column");
  for (const cell of document.querySelectorAll("td:first-child")) {
    check(!cell.textContent.includes("clairvoyant") || cell.textContent.includes("yardstick"), "clairvoyant is not marked in a table");
  }
  for (const bar of document.querySelectorAll(".bar")) {
    const [name, value] = bar.querySelectorAll("text");
    const room = (box(value).left - box(name).right) / box(bar.closest("svg")).width;
    check(!name.textContent.includes("…") || room < 0.25, `"${name.textContent}" is cut with room beside it`);
  }
  for (const scene of document.querySelectorAll(".scene")) {
    for (const boards of scene.querySelectorAll(".boards")) {
      const fullHeight = String.fromCharCode("?".charCodeAt(0) + 56);
      check([...boards.children].some((board) => board.dataset.bars.includes(fullHeight)), "a replay's scale is of other boards");
    }
    for (const status of scene.querySelectorAll(".status")) check(/since insertion \d/.test(status.textContent), "flushes since when?");
  }
  return faults;
}

/** Runs in the page. Each term must be explained before the next heading, and no backtick may show. */
function wordingFaults() {
  const faults = [];
  const explanations = {
    yardstick: "A yardstick is",
    rival: "fair rival of a reorder",
    "sweep:": "Under sweep:N",
    "hold max": "Hold max is",
    "page image": "A page image is",
    drain: "The drain is",
    "merge ratio": "The merge ratio is",
  };
  const parts = [""];
  for (const part of document.body.querySelectorAll(":scope > :not(script, pre)")) {
    if (part.tagName === "H2") parts.push("");
    parts[parts.length - 1] += `${part.textContent} `;
  }
  for (const [term, explanation] of Object.entries(explanations)) {
    const first = parts.find((part) => new RegExp(`\\b${term}`).test(part));
    if (first && !first.includes(explanation)) faults.push(`"${term}" is not explained where it first appears`);
  }
  const text = parts.join(" ");
  if (text.includes("`")) faults.push("a backtick shows");
  if (document.title.includes("PostgreSQL") && !text.includes("no image of a new page")) faults.push("new pages are not explained");
  return faults;
}

async function checkCurves(page, check) {
  const figure = await page.$("figure[data-values]");
  const { names, values } = await figure.evaluate((figure) => {
    figure.scrollIntoView({ block: "center" });
    return {
      names: [...figure.querySelectorAll(".legend")].map((legend) => legend.textContent),
      values: figure.dataset.values.split("\n").map((line) => line.split(";").slice(0, -1).map((pair) => pair.split(" "))),
    };
  });
  const readout = () => figure.$eval("output", (output) => output.textContent);
  const shows = async (place, index) => {
    const [[x, y], text] = [values[place].at(index), await readout()];
    return text.startsWith(`${names[place]}: ${y} (`) && text.endsWith(` ${x})`) && !text.includes("millions");
  };
  const hint = await readout();
  check(hint.includes("Point at a curve"), "nothing says that curves can be pointed at");
  const legends = await figure.$$(".legend text");
  const first = await legends[0].boundingBox();
  await page.mouse.move(first.x + first.width + 4, first.y + first.height / 2);
  check(await shows(0, -1), `pointing just beside a legend shows ${await readout()}`);
  await legends[0].hover();
  check(await shows(0, -1), `pointing at a legend shows ${await readout()}`);
  const start = await figure.$eval(".series[data-place='0'] path[fill=none]", (curve) => {
    const { x, y } = new DOMPoint(...curve.getAttribute("d").split(/[ML]/)[1].split(" ")).matrixTransform(curve.getScreenCTM());
    return [x, y];
  });
  await page.mouse.click(...start);
  // Curves may start together.
  const place = names.findIndex(((text) => (name) => text.startsWith(`${name}:`))(await readout()));
  check(place >= 0 && (await figure.$(".front path")), "pointing at a curve does not bring it forward");
  for (let presses = 0; presses < 4; presses++) await page.keyboard.press("ArrowLeft");
  check(await shows(place, 0), `the left arrow ends at ${await readout()}`);
  await page.keyboard.press("ArrowRight");
  check(await shows(place, 1), "the right arrow does not move along the curve");
  await page.keyboard.press("ArrowDown");
  check((await readout()).startsWith(names[(place + 1) % names.length]), "the down arrow does not choose the next curve");
  await page.mouse.move(1, 1);
  check((await readout()) === hint, "the values outlast the mouse");
  await legends[1].tap();
  await sleep(100);
  check(await shows(1, -1), `touching a legend shows ${await readout()}`);
}

/** It stops at the last figure. Beyond the page's end Firefox moves the focus to its own bar, and the next page gets none. */
async function checkTab(page, check) {
  const MOST_PRESSES = 200;
  let unvisited = await page.$$eval("figure[data-values]", (figures) => figures.filter((figure) => figure.checkVisibility()).length);
  for (let presses = 0; unvisited > 0 && presses < MOST_PRESSES; presses++) {
    await page.keyboard.press("Tab");
    const isShown = await page.evaluate(() => {
      if (!document.activeElement.matches("figure[data-values] svg")) return null;
      const values = document.activeElement.closest("figure").querySelector("output").getBoundingClientRect();
      return values.top >= 0 && values.bottom <= innerHeight + 1;
    });
    if (isShown === null) continue;
    check(isShown, "after Tab a curve's values are off the screen");
    unvisited--;
  }
  check(unvisited === 0, `Tab misses ${unvisited} figures`);
}

const drawing = (page) => page.$$eval(".scene:not([hidden]) .board path", (paths) => paths.map((path) => path.getAttribute("d")).join());

async function checkReplay(page, check, still) {
  const moment = () => page.$eval(".replay input", (slider) => slider.valueAsNumber);
  check((await drawing(page)) === still, "the script draws otherwise than the still");
  await page.click(".replay .step");
  const first = await drawing(page);
  await page.focus(".replay input");
  await page.keyboard.press("ArrowRight");
  check((await moment()) === 1 && (await drawing(page)) !== first, "the slider changes nothing");
  await page.click(".replay .back");
  check((await drawing(page)) === first, "a step back does not return");
  await page.click(".replay .play");
  await page.waitForFunction(() => document.querySelector(".replay input").valueAsNumber > 2);
  await page.click(".replay .play");
  const paused = await moment();
  await sleep(400);
  check((await moment()) === paused, "it does not pause");
  console.log("replay played");
}

async function checkMenu(page, check, url) {
  const agrees = () =>
    page.$eval(".replay", (player) => player.querySelector(".scene:not([hidden]) p").textContent.startsWith(`${player.querySelector("select").value},`));
  await page.focus(".replay select");
  await page.keyboard.press("ArrowDown");
  check((await page.$eval(".replay select", (menu) => menu.selectedIndex)) === 1 && (await agrees()), "the other stretch does not show");
  await page.goto(url.replace("report.html", "ranking.svg"));
  await page.evaluate(() => setTimeout(() => history.back()));
  await sleep(1500);
  check(await agrees(), "the menu and the boards disagree after Back");
  console.log("menu survived");
}

async function inspect(browser, url) {
  const page = await browser.newPage();
  const check = (holds, fault) => holds || console.log(`FAULT in ${url}: ${fault}`);
  page.on("pageerror", (error) => check(false, error.message));
  // A document that is only parsed runs no script.
  const html = require("node:fs").readFileSync(new URL(url), "utf8");
  const [still, hasControls] = await page.evaluate((html) => {
    const plain = new DOMParser().parseFromString(html, "text/html");
    const paths = [...plain.querySelectorAll(".scene:not([hidden]) .board path")];
    return [paths.map((path) => path.getAttribute("d")).join(), plain.querySelector(".controls:not([hidden])") !== null];
  }, html);
  check(!hasControls, "controls show without a script");
  for (const width of [PHONE, DESKTOP]) {
    await page.setViewport({ width, height: 900 });
    await page.goto(url);
    for (const fault of await page.evaluate(layoutFaults)) check(false, `${fault} at ${width}`);
    await checkTab(page, check);
    await page.goto(url);
    await checkCurves(page, check);
  }
  for (const fault of await page.evaluate(wordingFaults)) check(false, fault);
  if (still) await checkReplay(page, check, still);
  if (await page.$(".replay select:not([hidden])")) await checkMenu(page, check, url);
  await page.close();
  console.log("inspected");
}

async function main([kind, executablePath, ...reports]) {
  // Chromium will not start as root with its sandbox. Without its page cache, Back restores forms as a reload does.
  const chromium = ["--disable-features=BackForwardCache", ...(process.getuid() === 0 ? ["--no-sandbox"] : [])];
  const browser = await puppeteer.launch({ browser: kind, executablePath, args: kind === "chrome" ? chromium : [] });
  try {
    for (const report of reports) await inspect(browser, pathToFileURL(report).href);
  } finally {
    await browser.close();
  }
}

main(process.argv.slice(2));
