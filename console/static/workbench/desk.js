// What all the workbench's pages share: where the user is, and what the server is doing.

import { get, post } from "../shared/api.js";

const POLL_MS = 700;

/** The folder, the tasks, the examples, the scenario's schema and the limit on a file's size. */
export const offers = await get("api/offers");

/** An address of the API, with its parameters. */
export const api = (route, parameters) => `api/${route}?${new URLSearchParams(parameters)}`;

/** How a study names another file of the folder: by the way from its own place. */
export function relative(study, other) {
  const [home, parts] = [study.split("/").slice(0, -1), other.split("/")];
  const differs = home.findIndex((part, n) => part !== parts[n]);
  const shared = differs < 0 ? home.length : differs;
  return [...home.slice(shared).map(() => ".."), ...parts.slice(shared)].join("/");
}

/** The address holds the page and what it shows, so that Back and Reload work. */
export function where() {
  const [page, query] = location.hash.slice(1).split("?");
  return { ...Object.fromEntries(new URLSearchParams(query)), page: page || "start" };
}

/** The address of a page. The study goes along unless `more` names another. */
export function address(page, more = {}) {
  const wanted = Object.entries({ study: where().study, ...more }).filter(([, value]) => value);
  return `#${page}?${new URLSearchParams(wanted)}`;
}

export const go = (page, more) => location.assign(address(page, more));

/** Draw the present page anew. */
export const reload = () => dispatchEvent(new Event("hashchange"));

/** `list` is every job of this server, the latest first. "change" is sent after each poll. */
export const jobs = Object.assign(new EventTarget(), { list: [], offline: false });

export const isActive = (job) => job.state === "running" || job.state === "stopping";

async function lookAtJobs() {
  await get("api/jobs").then(
    (list) => Object.assign(jobs, { list, offline: false }),
    () => (jobs.offline = true),
  );
  jobs.dispatchEvent(new Event("change"));
}

export async function pollJobs() {
  await lookAtJobs();
  setTimeout(pollJobs, POLL_MS);
}

/** Ask for `launch`, `resume` or `cancel`, and show the outcome without waiting for a poll. */
export const steer = (route, body) => post(`api/${route}`, body).then(lookAtJobs);

export const capital = (word) => word[0].toUpperCase() + word.slice(1);

/** A command that only a terminal starts, such as `shadow`, goes by its name. */
export const taskTitle = (name) =>
  offers.tasks.find((task) => task.name === name)?.title ?? capital(name);
