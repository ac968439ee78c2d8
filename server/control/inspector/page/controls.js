// The top bar: the stub's clock and the reset.
import { changeClock, reset } from "./api.js";
import { byId, setText } from "./dom.js";
import { dateAndTime } from "./time.js";

/** Returns the function that shows the clock. */
export function createControls(act) {
  let frozen = false;

  function showClock(clock) {
    frozen = clock.frozen;
    setText(byId("now"), dateAndTime(clock.now) + (frozen ? " (frozen)" : ""));
    byId("now").parentElement.classList.toggle("frozen", frozen);
    setText(byId("freeze"), frozen ? "Release" : "Freeze");
  }

  async function change(body) {
    const clock = await changeClock(body);
    showClock(clock);
    return `The clock ${clock.frozen ? "is frozen at" : "runs from"} ${dateAndTime(clock.now)}.`;
  }

  for (const button of document.querySelectorAll("[data-advance]")) {
    button.addEventListener("click", () => act(() => change({ advance: Number(button.dataset.advance) })));
  }
  byId("freeze").addEventListener("click", () => act(() => change({ frozen: !frozen })));
  byId("reset").addEventListener("click", () =>
    act(async () => {
      await reset();
      return "The stub is as it was at start.";
    }),
  );
  return showClock;
}
