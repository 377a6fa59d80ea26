// Plays the snapshots that replay.rs has put in the page. It draws them, and emulates nothing.

/** @param {HTMLElement} player */
function setUpReplay(player) {
  const [HEIGHT, ZERO] = [56, "?".charCodeAt(0)];
  const [FLUSHED, SPLIT, COLD] = [1, 2, 4];
  const scenes = all(player, ".scene", HTMLElement);
  const chooser = one(player, "select", HTMLSelectElement);
  const slider = one(player, "input", HTMLInputElement);
  const playButton = one(player, ".play", HTMLElement);
  /** @type {number | undefined} */
  let timer;

  /** @param {HTMLElement} board @param {number} moment */
  function draw(board, moment) {
    const bars = list(board, "bars", " ")[moment];
    const paths = { split: "", waiting: "", cold: "", flushed: "" };
    for (let x = 0; 2 * x < bars.length; x++) {
      const [height, marks] = [bars.charCodeAt(2 * x) - ZERO, bars.charCodeAt(2 * x + 1) - ZERO];
      if (marks & SPLIT) paths.split += `M${x} 0v${HEIGHT}`;
      if (height > 0) paths[marks & COLD ? "cold" : "waiting"] += `M${x} ${HEIGHT - height}v${height}`;
      if (marks & FLUSHED) paths.flushed += `M${x} ${HEIGHT + 2}v4`;
    }
    one(board, "svg", SVGElement).setAttribute("viewBox", `-0.5 0 ${bars.length / 2} ${HEIGHT + 6}`);
    for (const [layer, path] of Object.entries(paths)) one(board, `.${layer}`, SVGElement).setAttribute("d", path);
    one(board, ".status", HTMLElement).textContent = list(board, "status", ";")[moment];
  }

  /** Shows a moment of the chosen scene, and wraps at both ends. @param {number} wanted */
  function show(wanted) {
    const scene = scenes[chooser.selectedIndex];
    const times = list(scene, "times", ";");
    const moment = (wanted + times.length) % times.length;
    for (const other of scenes) other.hidden = other !== scene;
    slider.max = String(times.length - 1);
    slider.value = String(moment);
    slider.setAttribute("aria-valuetext", times[moment]);
    one(scene, ".time", HTMLElement).textContent = times[moment];
    for (const board of all(scene, ".board", HTMLElement)) draw(board, moment);
  }

  function pause() {
    clearInterval(timer);
    timer = undefined;
    playButton.textContent = "Play";
  }

  function play() {
    timer = setInterval(() => show(slider.valueAsNumber + 1), 1000 * Number(player.dataset.stepSeconds));
    playButton.textContent = "Pause";
  }

  /** @param {number} steps */
  const pauseAndMove = (steps) => () => {
    pause();
    show(slider.valueAsNumber + steps);
  };
  playButton.addEventListener("click", () => (timer === undefined ? play() : pause()));
  one(player, ".back", HTMLElement).addEventListener("click", pauseAndMove(-1));
  one(player, ".step", HTMLElement).addEventListener("click", pauseAndMove(1));
  slider.addEventListener("input", pauseAndMove(0));
  chooser.addEventListener("change", () => show(0));
  one(player, ".controls", HTMLElement).hidden = false;
  show(-1);
  // After Back, a browser restores the menu and the slider without an event, some only after `pageshow`.
  window.addEventListener("pageshow", () => setTimeout(() => show(slider.valueAsNumber)));
}

all(document, ".replay", HTMLElement).forEach(setUpReplay);
