// The two marks, and the time between them.

import { duration } from "../../clock.js";
import { button, h } from "../../dom.js";

export function markTools({ choices, clock, commands }) {
  const buttons = { a: button("", commands.markA.run), b: button("", commands.markB.run) };
  const between = h("strong", { class: "between" });
  function update() {
    for (const [name, element] of Object.entries(buttons)) {
      const [letter, at] = [name.toUpperCase(), choices.marks[name]];
      element.textContent = at === null ? `Mark ${letter}` : `${letter} ${clock.exact(at)}`;
      element.title = `Set mark ${letter} at the cursor (${letter})`;
    }
    const { a, b } = choices.marks;
    between.textContent = a === null || b === null ? "" : duration(Math.abs(b - a));
  }
  choices.on("marks", update);
  update();
  return [buttons.a, buttons.b, between];
}
