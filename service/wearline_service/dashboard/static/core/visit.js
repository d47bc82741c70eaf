import { Watched } from "./watched.js";

const PAUSE = 2000;
const BUSY_PAUSE = 500;

/** One stay at one URL. What it polls stops when it ends. */
export class Visit {
  ended = false;
  #leaving = false;
  #query;
  #onPollResult;

  constructor(address, onPollResult) {
    const [path, query] = address.split("?");
    this.path = path;
    this.#query = new URLSearchParams(query);
    this.#onPollResult = onPollResult;
  }

  end() {
    this.ended = true;
  }

  /** Ends once `removal()` has taken away what the visit is about. Meanwhile a poll that misses it is no failure. */
  async endWith(removal) {
    this.#leaving = true;
    try {
      const outcome = await removal();
      this.end();
      return outcome;
    } finally {
      this.#leaving = false;
    }
  }

  /** A choice that is kept in the URL. It is a number unless its fallback is text. */
  choice(name, fallback) {
    const given = this.#query.get(name) ?? fallback;
    const number = Number(given) > 0 && Number.isFinite(Number(given)) ? Number(given) : fallback;
    const choice = new Watched(typeof fallback === "string" ? given : number);
    choice.onChange((value) => {
      if (value === null || value === "") this.#query.delete(name);
      else this.#query.set(name, value);
      if (!this.ended) history.replaceState(null, "", `#${this.path}?${this.#query}`.replace(/\?$/, ""));
    });
    return choice;
  }

  /** Keeps the result of `look()` up to date: sooner while it is `busy`, and at once after `inputs` or `refresh()`. */
  async poll(look, { inputs = [], busy = () => false } = {}) {
    const polled = new Watched(await look());
    let timer;
    let latest = 0;
    const plan = (took) => {
      timer = setTimeout(polled.refresh, Math.max(busy(polled.value) ? BUSY_PAUSE : PAUSE, 5 * took));
    };
    polled.refresh = async () => {
      clearTimeout(timer);
      if (this.ended) return;
      if (document.hidden) return plan(0);
      const [turn, started] = [++latest, performance.now()];
      const [value, error] = await look().then(
        (found) => [found, null],
        (failure) => [null, failure],
      );
      if (turn !== latest || this.ended) return;
      if (!this.#leaving) this.#onPollResult(error);
      if (!error) polled.set(value);
      plan(Math.min(performance.now() - started, 3000));
    };
    for (const input of inputs) input.onChange(polled.refresh);
    plan(0);
    return polled;
  }
}
