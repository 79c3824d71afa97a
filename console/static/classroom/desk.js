// A trainee's own page: the way to their plant, and their record.

import { get } from "../shared/api.js";
import { el, fill, panel, whenChanged } from "../shared/dom.js";
import { keepUp } from "./notice.js";
import { recordSheet, recordTools } from "./records.js";

const POLL_MS = 1500;

export function deskPage(me) {
  const [way, sheet] = [el("p.prose"), el(".scroll", { tabIndex: 0 })];
  // One who has come from their plant stays here until the instructor gives them another.
  const left = location.hash === "#back" ? me.plant : null;
  const showWay = whenChanged((plant) =>
    fill(
      way,
      plant
        ? el("a", { href: `plants/${plant}/` }, "Back to your plant")
        : "Wait here. Your plant opens when the instructor starts an exercise.",
    ),
  );
  const showRecord = whenChanged((lines) => fill(sheet, recordSheet(me.name, lines)));

  keepUp(async () => {
    const { plant } = await get("api/me");
    if (plant && plant !== left) return location.replace(`plants/${plant}/`);
    showWay(plant);
    showRecord(await get("api/record"));
  }, POLL_MS);

  const node = el(
    ".page",
    el(".unprinted", panel("Your plant", way)),
    el("section.panel.records", el(".row.unprinted", recordTools(me.name)), sheet),
  );
  return { node, enter() {} };
}
