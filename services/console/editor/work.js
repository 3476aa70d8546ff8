// The model that is being edited, and its history. The gateway makes each change: its document is never read here.

import { sendJson } from "../api.js";

const STORAGE_KEY = "devsgate-editor";
const MOST_UNDONE = 200;

/** Tells its listeners of each `change`, and of each `refusal` with the error as its `detail`. */
export class Work extends EventTarget {
  /**
   * What undoing goes back to: the `document`, the `level` that is shown, and the `origin`, which has the `name`, the
   * base (`of`), the latest `number` and the `document` of its entry in the store, and how it was last `run`.
   */
  state = restored() ?? { document: null, level: null, origin: {} };
  /** The gateway's last answer: the `level` to draw, the `warnings` and any `problem`. */
  view;
  /** The names of some of the level's components. */
  selected = [];
  past = [];
  future = [];
  pending = 0;
  #queue = Promise.resolve();

  get level() {
    return this.view.level.models[0];
  }

  /** `change` is an edit, or a function that gives one when its turn comes. Resolves to whether it was made. */
  edit(change) {
    return this.#enqueue(async () => {
      const edit = typeof change === "function" ? change() : change;
      const renamed = (name) => (edit.action === "rename" && name === edit.model ? edit.name.trim() : name);
      await this.#advance({ ...this.state, level: renamed(this.state.level) }, edit);
      const { added } = this.view;
      this.selected = added ? [added] : this.selected.map(renamed);
    });
  }

  /** Starts on another model. It can be undone, so nothing is lost. */
  open(document, origin = {}) {
    this.selected = [];
    return this.#enqueue(() => this.#advance({ document, level: null, origin }));
  }

  /** Goes on with one component as a model of its own, which can be saved or run alone. */
  isolate(model) {
    return this.#enqueue(() => this.#advance({ ...this.state, origin: {} }, { action: "isolate", model }));
  }

  /** Shows the inside of a model, or with no name the same one anew. */
  enter(level) {
    return this.#enqueue(() => this.#load({ ...this.state, level: level ?? this.state.level }));
  }

  undo = () => this.#travel(this.past, this.future);
  redo = () => this.#travel(this.future, this.past);

  select(names) {
    this.selected = names;
    this.dispatchEvent(new Event("change"));
  }

  /** Notes more of where the model belongs, which holds for its whole history. */
  note(facts) {
    Object.assign(this.state.origin, facts);
    this.#publish();
  }

  /** Resolves to the document, once the edits that are under way have been made. */
  settled() {
    return this.#queue.then(() => this.state.document);
  }

  #travel(from, to) {
    return this.#enqueue(async () => {
      if (from.length === 0) return;
      const left = this.state;
      await this.#load(from.at(-1));
      from.pop();
      to.push(left);
    });
  }

  async #advance(state, edit) {
    const left = this.state;
    await this.#load(state, edit);
    if (left.document === null || left.document === this.state.document) return;
    this.past.push(left);
    this.past.splice(0, this.past.length - MOST_UNDONE);
    this.future.length = 0;
  }

  async #load({ document, level, origin }, edit) {
    this.view = await sendJson("POST", "api/editor/edit", { document, level, edit });
    this.state = { document: this.view.document, level: this.level.name, origin };
  }

  #enqueue(step) {
    this.pending++;
    this.dispatchEvent(new Event("start"));
    const attempt = async () => {
      const error = await step().then(
        () => null,
        (error) => error,
      );
      this.pending--;
      if (error) this.dispatchEvent(new CustomEvent("refusal", { detail: error }));
      if (this.view) this.#publish();
      return !error;
    };
    return (this.#queue = this.#queue.then(attempt));
  }

  #publish() {
    const components = this.view.level.models.slice(1);
    this.select(this.selected.filter((name) => components.some((model) => model.name === name)));
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(this.state));
    } catch {
      // It is then kept until the page is left.
    }
  }
}

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}
