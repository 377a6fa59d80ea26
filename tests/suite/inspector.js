// Uses the report in each frame as a person would, and then replaces the page by what is wrong with it.
"use strict";

const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));
const isOutside = (part, frame) =>
  part.left < frame.left - 1 || part.right > frame.right + 1 || part.top < frame.top - 1 || part.bottom > frame.bottom + 1;

function checkLayout(page, check) {
  check(page.documentElement.scrollWidth <= page.documentElement.clientWidth, "the page scrolls sideways");
  check(page.querySelector(".lead").getBoundingClientRect().top < 400, "the answer is not on top");
  check(page.querySelector("figure svg"), "there is no figure");
  for (const svg of page.querySelectorAll("figure svg")) {
    const [box, title] = [svg.getBoundingClientRect(), svg.querySelector("text").textContent];
    const boxes = (selector) => [...svg.querySelectorAll(selector)].map((part) => part.getBoundingClientRect());
    check(box.width >= 280, `${title} is tiny`);
    check(!boxes("text").some((text) => isOutside(text, box)), `${title} cuts off text`);
    const [plot] = boxes("g[clip-path] + rect");
    check(!boxes(".series > path[fill=none]:not([d=''])").some((curve) => isOutside(curve, plot)), `${title} is clipped`);
  }
}

function checkCurves(page, check) {
  const figure = page.querySelector("figure[data-values]");
  const [svg, readout] = [figure.querySelector("svg"), figure.querySelector("output")];
  const { PointerEvent, KeyboardEvent } = page.defaultView;
  const point = (target, type, pointerType, { x, y }) =>
    target.dispatchEvent(new PointerEvent(type, { bubbles: type !== "pointerleave", pointerType, clientX: x, clientY: y }));
  const press = (key) => svg.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const names = [...svg.querySelectorAll(".legend")].map((legend) => legend.textContent);
  const values = figure.dataset.values.split("\n").map((line) => line.split(";").slice(0, -1).map((pair) => pair.split(" ")));
  const shows = (place, index) => {
    const [x, y] = values[place].at(index);
    return readout.textContent.startsWith(`${names[place]}: ${y} (`) && readout.textContent.endsWith(` ${x})`);
  };
  const curve = svg.querySelector(".series[data-place='0'] path[fill=none]");
  const start = curve.getPointAtLength(0).matrixTransform(svg.getScreenCTM());

  point(svg, "pointermove", "mouse", start);
  check(shows(0, 0), `pointing at a curve shows ${readout.textContent}`);
  check(svg.querySelector(".front path").getAttribute("d") === curve.getAttribute("d"), "the curve is not in front");
  press("ArrowRight");
  check(shows(0, 1), "the right arrow does not move along the curve");
  press("ArrowDown");
  check(readout.textContent.startsWith(names[1]), "the down arrow does not choose the next curve");
  point(svg, "pointerleave", "mouse", start);
  check(readout.textContent === "" && !svg.querySelector(".front path"), "the values outlast the mouse");
  point(svg.querySelectorAll(".legend text")[1], "pointerdown", "touch", start);
  point(svg, "pointerleave", "touch", start);
  check(shows(1, -1), "touching a legend does not show its last value");
}

async function checkReplay(page, check) {
  const find = (selector) => page.querySelector(`.replay ${selector}`);
  const shown = (selector) => find(`.scene:not([hidden]) ${selector}`);
  const drawing = () => [...shown(".board").querySelectorAll("path")].map((path) => path.getAttribute("d")).join();
  const slider = find("input");
  const slide = (moment) => {
    slider.value = moment;
    slider.dispatchEvent(new Event("input"));
  };
  const still = document.querySelector("iframe[sandbox]").contentDocument.querySelectorAll(".board")[0];
  check(drawing() === [...still.querySelectorAll("path")].map((path) => path.getAttribute("d")).join(), "the script draws otherwise than the still");

  slide(3);
  const third = drawing();
  find(".step").click();
  check(slider.value === "4" && drawing() !== third, "a step changes nothing");
  find(".back").click();
  check(drawing() === third, "a step back does not return");
  find(".play").click();
  await sleep(700);
  check(slider.valueAsNumber > 4 && find(".play").textContent === "Pause", "it does not play");
  find(".play").click();
  const paused = shown(".time").textContent;
  await sleep(700);
  check(shown(".time").textContent === paused, "it does not pause");
  find("select").selectedIndex = 1;
  find("select").dispatchEvent(new Event("change"));
  check(shown("p").textContent.startsWith(find("select").value), "the other stretch does not show");
}

window.onload = async () => {
  const done = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument;
    const check = (holds, fault) => holds || done.push(`FAULT: ${fault} at ${frame.width}`);
    checkLayout(page, check);
    if (frame.hasAttribute("sandbox")) {
      check(!page.querySelector(".controls:not([hidden])"), "controls show without a script");
      continue;
    }
    checkCurves(page, check);
    if (page.querySelector(".replay")) done.push(await checkReplay(page, check).then(() => "replay played"));
  }
  document.body.textContent = [...done, "inspection ended"].join("; ");
};
