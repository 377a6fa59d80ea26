// Brings a curve forward and shows its values: by pointing, by touch, or with the arrow keys.

const HINT = "Point at a curve, touch it, or use Tab and the arrow keys.";
/** How far outside the plot or a legend's entry a pointer still means it, in pixels. */
const REACH = 8;

/** The points that a figure draws, each with its place and its values. @param {HTMLElement} figure */
function readCurves(figure) {
  const legends = all(figure, ".legend", SVGElement);
  const curves = list(figure, "values", "\n").map((line, place) => {
    const group = one(figure, `.series[data-place="${place}"]`, SVGElement);
    const path = one(group, "path[fill=none]", SVGElement).getAttribute("d") ?? "";
    const values = line.split(";").map((pair) => pair.split(" "));
    const spots = path.split(/[ML]/).slice(1).map((spot) => spot.split(" ").map(Number));
    return { group, legend: legends[place], points: spots.map(([x, y], index) => ({ x, y, values: values[index] })) };
  });
  return curves.filter((curve) => curve.points.length > 0);
}

/** @template T @param {T[]} items @param {(item: T) => number} distance */
function nearest(items, distance) {
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
}

/** How far a spot is from a curve, also between its points. @param {{x: number, y: number}[]} points @param {DOMPoint} spot */
function distanceFrom(points, spot) {
  const distances = points.map((from, index) => {
    const to = points[index + 1] ?? from;
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const along = Math.min(1, Math.max(0, ((spot.x - from.x) * dx + (spot.y - from.y) * dy) / (dx * dx + dy * dy || 1)));
    return Math.hypot(from.x + along * dx - spot.x, from.y + along * dy - spot.y);
  });
  return Math.min(...distances);
}

/** How far a pointer is from a part of the page. @param {Element} part @param {PointerEvent} event */
function gapTo(part, { clientX: x, clientY: y }) {
  const box = part.getBoundingClientRect();
  return Math.hypot(Math.max(box.left - x, 0, x - box.right), Math.max(box.top - y, 0, y - box.bottom));
}

/** @param {HTMLElement} figure */
function setUpCurves(figure) {
  const curves = readCurves(figure);
  if (curves.length === 0) return;
  const svg = one(figure, "svg", SVGSVGElement);
  const front = document.createElementNS("http://www.w3.org/2000/svg", "g");
  const dot = document.createElementNS("http://www.w3.org/2000/svg", "circle");
  const readout = document.createElement("output");
  const plot = one(svg, "g[clip-path] + rect", SVGElement);
  readout.textContent = HINT;
  front.classList.add("front");
  dot.setAttribute("r", "4");
  curves[0].group.parentElement?.append(front);
  svg.after(readout);
  // The browser's own tooltip would cover the curves.
  const title = one(svg, "title", SVGElement);
  svg.setAttribute("aria-label", `${title.textContent}. The arrow keys choose a curve and a point.`);
  title.remove();
  svg.setAttribute("role", "application");
  svg.tabIndex = 0;
  let curve = curves[0];
  let point = curve.points[curve.points.length - 1];

  /** @param {typeof curve} chosen @param {number} x */
  function show(chosen, x) {
    [curve, point] = [chosen, nearest(chosen.points, (other) => Math.abs(other.x - x))];
    for (const other of curves) other.legend.classList.toggle("chosen", other === curve);
    dot.setAttribute("cx", String(point.x));
    dot.setAttribute("cy", String(point.y));
    front.setAttribute("color", curve.group.getAttribute("color") ?? "");
    front.replaceChildren(one(curve.group, "path[fill=none]", SVGElement).cloneNode(), dot);
    figure.classList.add("pointed");
    readout.textContent = `${curve.legend.textContent}: ${point.values[1]} (${figure.dataset.xLabel}: ${point.values[0]})`;
  }

  function clear() {
    figure.classList.remove("pointed");
    front.replaceChildren();
    readout.textContent = HINT;
  }

  /** @param {PointerEvent} event */
  function onPointer(event) {
    const spot = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM()?.inverse());
    const named = nearest(curves, (other) => gapTo(other.legend, event));
    if (gapTo(named.legend, event) < Math.min(REACH, gapTo(plot, event))) show(named, Number.MAX_SAFE_INTEGER);
    else if (gapTo(plot, event) < REACH) show(nearest(curves, (other) => distanceFrom(other.points, spot)), spot.x);
    else clear();
  }

  function onFocus() {
    // A click focuses too, and must neither move the page nor undo what it has pointed at.
    if (!svg.matches(":focus-visible")) return;
    show(curve, point.x);
    figure.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const place = curves.indexOf(curve);
    if (event.key === "ArrowDown") show(curves[(place + 1) % curves.length], point.x);
    else if (event.key === "ArrowUp") show(curves[(place + curves.length - 1) % curves.length], point.x);
    else if (event.key === "ArrowLeft") show(curve, (curve.points.findLast((other) => other.x < point.x) ?? point).x);
    else if (event.key === "ArrowRight") show(curve, (curve.points.find((other) => other.x > point.x) ?? point).x);
    else if (event.key === "Escape") clear();
    else return;
    event.preventDefault();
  }

  svg.addEventListener("pointermove", onPointer);
  svg.addEventListener("pointerdown", onPointer);
  // A finger leaves as soon as it lifts, and its values should stay.
  svg.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && clear());
  svg.addEventListener("keydown", onKey);
  svg.addEventListener("focus", onFocus);
  svg.addEventListener("blur", clear);
}

all(document, "figure[data-values]", HTMLElement).forEach(setUpCurves);
