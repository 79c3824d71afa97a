// The instructor's page: every trainee on one line, and what can be done to the ticked ones.

import { get, post } from "../../shared/api.js";
import { confirmed } from "../../shared/confirm.js";
import { button, el, setText } from "../../shared/dom.js";
import { attempt, keepUp } from "../notice.js";
import { enrol, renewPasswords } from "./enrolment.js";
import { giving } from "./giving.js";
import { staging } from "./staging.js";
import { traineeTable } from "./trainees.js";

const POLL_MS = 1000;

export function boardPage() {
  let board = { trainees: [], isPaused: false };
  const table = traineeTable(update);
  const ticked = () => board.trainees.filter((each) => table.isTicked(each.name));
  const names = () => ticked().map((each) => each.name);
  const refresh = keepUp(async () => {
    board = await get("api/board");
    update();
  }, POLL_MS);

  /** Resolve to `{ answer }`, or to null if it was refused. */
  const send = (path, body) => attempt(post(`api/${path}`, body)).finally(refresh);

  const afterAsking = (path, verb, consequence) => async () => {
    const chosen = names();
    const text = [el("p", chosen.join(", ")), el("p.hint", consequence)];
    if (await confirmed(`${verb}?`, verb, text)) send(path, { names: chosen });
  };
  const pause = button("", () => send("pace", { do: board.isPaused ? "release" : "pause" }));
  const forTicked = el(
    "fieldset.row",
    el("span.label", "The ticked:"),
    button("End exercise", afterAsking("end", "End the exercise", "It is judged as it stands.")),
    button("New passwords", () => renewPasswords(names(), send)),
    button("Remove", afterAsking("remove", "Remove", "They are logged out. Their records stay.")),
  );
  const [give, events] = [giving(ticked, send), staging(ticked, refresh)];

  function update() {
    table.show(board.trainees);
    setText(pause, board.isPaused ? "Let all go on" : "Pause all");
    pause.ariaPressed = board.isPaused;
    forTicked.disabled = !ticked().length;
    give.update();
    events.update();
  }

  const trainees = el(
    "section.panel",
    { ariaLabel: "Trainees" },
    el(
      ".row.spread",
      el(
        ".row",
        button("Run all", () => send("pace", { do: "run" })),
        pause,
        button("Add trainees", () => enrol(send)),
      ),
      forTicked,
    ),
    table.node,
  );
  const node = el(
    ".page.board",
    el(".stack", trainees, events.list),
    el(".stack", give.node, events.form),
  );
  return { node, enter: give.enter };
}
