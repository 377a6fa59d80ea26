// Stacks the cells of a table that is wider than the page, so that none is hidden.

function fitTables() {
  for (const frame of all(document, ".table", HTMLElement)) {
    frame.classList.remove("stacked");
    frame.classList.toggle("stacked", frame.scrollWidth > frame.clientWidth);
  }
}

fitTables();
window.addEventListener("resize", fitTables);
