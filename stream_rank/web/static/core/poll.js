// Runs a task again and again: never twice at once, and not while the tab is hidden.

const LONGEST_REST = 15000;

/**
 * `task` resolves to the milliseconds to rest. A slow task rests longer, so that a busy
 * service or browser gets most of its time back. Returns a function that ends the rest early.
 */
export function poll(task) {
  let timer;
  let running = false;
  let again = false;

  async function run() {
    clearTimeout(timer);
    if (document.hidden) return;
    if (running) {
      again = true;
      return;
    }
    running = true;
    const started = performance.now();
    let rest = LONGEST_REST;
    try {
      rest = await task();
    } finally {
      const spared = Math.min(2 * (performance.now() - started), LONGEST_REST);
      timer = setTimeout(run, again ? 0 : Math.max(rest, spared));
      running = again = false;
    }
  }

  document.addEventListener("visibilitychange", run);
  run();
  return run;
}
