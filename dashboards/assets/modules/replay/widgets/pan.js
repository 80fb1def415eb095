// A large yard: the wheel zooms it, dragging moves it, and a double click shows the whole of it again.

import { clamp } from "../../clock.js";
import { h } from "../../dom.js";

const CLOSEST = 12;
const DRAG_PIXELS = 4;
/** A yard that would fit only below the first scale opens at the second. */
const [ILLEGIBLE, LEGIBLE] = [0.5, 0.85];

/** Returns a function that brings one of the yard's elements into view. */
export function panAndZoom(yard) {
  const view = yard.viewBox.baseVal;
  const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const pointOf = (event) =>
    new DOMPoint(event.clientX, event.clientY).matrixTransform(yard.getScreenCTM().inverse());
  let grip = null;

  function moveTo(x, y) {
    view.x = clamp(x, whole.x, whole.x + whole.width - view.width);
    view.y = clamp(y, whole.y, whole.y + whole.height - view.height);
  }

  yard.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const point = pointOf(event);
      const factor =
        clamp(view.width * Math.exp(event.deltaY / 500), whole.width / CLOSEST, whole.width) / view.width;
      view.width *= factor;
      view.height *= factor;
      moveTo(point.x - (point.x - view.x) * factor, point.y - (point.y - view.y) * factor);
    },
    { passive: false },
  );
  yard.addEventListener(
    "pointerdown",
    (event) => (grip = { point: pointOf(event), x: event.clientX, y: event.clientY }),
  );
  yard.addEventListener("pointermove", (event) => {
    if (!event.buttons || !grip || Math.hypot(event.clientX - grip.x, event.clientY - grip.y) < DRAG_PIXELS)
      return;
    // With the pointer captured, letting go is no click on the equipment under it.
    yard.setPointerCapture(event.pointerId);
    const point = pointOf(event);
    moveTo(view.x + grip.point.x - point.x, view.y + grip.point.y - point.y);
  });
  yard.addEventListener("dblclick", (event) => {
    // A phone has no wheel, so the same gesture leads back in.
    const factor = yard.getScreenCTM().a / LEGIBLE;
    if (view.width < whole.width - 1 || factor >= ILLEGIBLE / LEGIBLE) return Object.assign(view, whole);
    const point = pointOf(event);
    Object.assign(view, { width: whole.width * factor, height: whole.height * factor });
    moveTo(point.x - view.width / 2, point.y - view.height / 2);
  });

  const scale = yard.getScreenCTM().a;
  if (scale < ILLEGIBLE) {
    Object.assign(view, { width: (whole.width * scale) / LEGIBLE, height: (whole.height * scale) / LEGIBLE });
    moveTo(whole.x + (whole.width - view.width) / 2, whole.y + (whole.height - view.height) / 2);
    yard.after(h("p", { class: "muted" }, "Drag to move, scroll to zoom, double-click for the whole yard."));
  }

  return (element) => {
    if (view.width >= whole.width) return;
    const { x, y, width, height } = element.getBBox();
    const isInView =
      view.x < x + width && x < view.x + view.width && view.y < y + height && y < view.y + view.height;
    if (!isInView) moveTo(x + (width - view.width) / 2, y + (height - view.height) / 2);
  };
}
