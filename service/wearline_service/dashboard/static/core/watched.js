/** A value that tells its listeners when it really changes. */
export class Watched {
  #listeners = [];
  #json;

  constructor(value) {
    this.set(value);
  }

  set(value) {
    const json = JSON.stringify(value);
    if (json === this.#json) return;
    this.#json = json;
    this.value = value;
    for (const listener of [...this.#listeners]) listener(value);
  }

  onChange(listener) {
    this.#listeners.push(listener);
  }

  /** A part of this value, which changes less often than the whole. */
  part(pick) {
    const part = new Watched(pick(this.value));
    this.onChange((value) => part.set(pick(value)));
    return part;
  }
}
