// Start: a new study from files, or something that is there already.

import { get, post } from "../../shared/api.js";
import { button, el, fill, panel } from "../../shared/dom.js";
import { address, go, offers, steer } from "../desk.js";
import { link, messages } from "../parts.js";
import { newStudy } from "./new_study.js";
import { runLine } from "./runs.js";

// Paused, so that the shift does not begin while its briefing is read.
const EXERCISE = { speed: "60", port: "0", paused: "yes" };

const list = (items, none) => (items.length ? el("ul.list.scroll", items) : el("p.hint", none));

export async function startPage() {
  const [files, runs] = await Promise.all([get("api/files"), get("api/runs")]);
  const form = newStudy(files);
  const [ofExamples, ofExercises] = [messages(), messages()];

  const study = ({ name, title }) =>
    el("li", link(name, address("check", { study: name })), title && el("small", title));
  const choice = (text, action, told) =>
    el(
      "li",
      button(text, () => told.attempt(action)),
    );
  const example = ({ name, title }) => {
    const open = async () => go("check", { study: (await post("api/example", { name })).name });
    return choice(title, open, ofExamples);
  };
  const exercise = ({ name, title }) => {
    const order = { task: "serve", study: name, options: EXERCISE };
    const begin = () => steer("launch", order).then(() => go("run"));
    return choice(
      title.replace(/^Exercise: ./, (lead) => lead.at(-1).toUpperCase()),
      begin,
      ofExercises,
    );
  };
  const tutorial = choice(
    "The tutorial's model, SCADA export and prices (synthetic)",
    async () => form.take(await post("api/tutorial")),
    ofExamples,
  );

  return fill(
    el(".start"),
    form.node,
    el(
      ".stack",
      panel("Studies", list(files.studies.map(study), "This folder has no study yet.")),
      panel(
        "Runs",
        list(
          runs.map((run) => el("li", runLine(run))),
          "Nothing has been run yet.",
        ),
      ),
    ),
    el(
      ".stack",
      panel("Examples", list([tutorial, ...offers.examples.map(example)]), ofExamples.node),
      panel("Exercises for operators", list(offers.exercises.map(exercise)), ofExercises.node),
    ),
  );
}
