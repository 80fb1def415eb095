export class Emitter {
  #listeners = new Map();

  /** `topics` is one name, or several with spaces between. */
  on(topics, listener) {
    for (const topic of topics.split(" "))
      this.#listeners.set(topic, [...(this.#listeners.get(topic) ?? []), listener]);
  }

  emit(topic, detail) {
    for (const listener of this.#listeners.get(topic) ?? []) listener(detail);
  }
}
