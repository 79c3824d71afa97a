// The run as this page knows it. It is polled, and every view draws from here.

import { get, post } from "./api.js";

export const site = await get("api/site");
const POLL_MS = site.trainee ? 500 : 250; // a class shares one server
site.tanks.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
export const isInstructor = site.user.role === "instructor";
export const mayOperate = site.user.role !== "viewer";
export const links = site.stations.flatMap((station) => station.links);

export const run = {
  state: null,
  /** Trended tags, from the minute `first` up to `last`. */
  history: { first: 0, last: 0, series: {} },
  /** Why the server is not heard from, if it is not. */
  silence: null,
  /** Why the last command was refused, if it was. */
  refusal: null,
};

const watchers = [];
export const watch = (watcher) => watchers.push(watcher);
export const redraw = () => watchers.forEach((watcher) => watcher());

/** Null if the tag has no value to show. */
export const value = (tag) => run.state.values[tag] ?? null;
/** Whether this user gets a tag at all. A trainee has only what an instrument shows. */
export const has = (tag) => tag in site.tags;
/** Money has no unit if the scenario names no currency. */
export const unitOf = (tag) =>
  site.tags[tag].unit.replace("m3", "m³").replace("currency/", "per ").replace("currency", "");

/** Whether the plant can take a command from this user now. */
export const inCommand = () =>
  mayOperate && !run.silence && value("Plc.Online") && !value("Sim.Finished");

/** Whether this user may run, pause and step the clock. In a class the instructor decides that. */
export const setsPace = () => mayOperate && (isInstructor || run.state.paceRule === "free");

export function today() {
  const starts = site.clock.dayStarts;
  const day = Math.min(
    starts.findLastIndex((m) => m <= run.state.minute),
    starts.length - 2,
  );
  return starts.slice(day, day + 2);
}

/** Return whether it was accepted. The banner tells why not. */
export async function command(name, body) {
  run.refusal = await post(`api/${name}`, body).then(
    () => null,
    (error) => error.message,
  );
  const accepted = !run.refusal;
  await refresh();
  redraw();
  return accepted;
}

export const asWrites = (values) => Object.entries(values).map(([tag, value]) => ({ tag, value }));
export const write = (values) => command("write", asWrites(values));

export async function poll() {
  await refresh().finally(() => setTimeout(poll, POLL_MS));
}

// One at a time, so that an old answer never replaces a newer one.
let queue = Promise.resolve();
const refresh = () => (queue = queue.then(catchUp, catchUp));

async function catchUp() {
  const before = JSON.stringify([run.state, run.silence]);
  try {
    const state = await get("api/state");
    run.history = await historyUpTo(state);
    Object.assign(run, { state, silence: null });
  } catch (error) {
    run.silence = error.message;
  }
  if (run.state && JSON.stringify([run.state, run.silence]) !== before) redraw();
}

async function historyUpTo({ minute, rewinds }) {
  const known = rewinds === run.state?.rewinds ? run.history : { last: 0 };
  if (known.series && known.last === minute) return known;
  const more = await get(`api/history?first=${known.last}&last=${minute}`);
  if (!known.series || more.first !== known.last) return more;
  const first = Math.max(known.first, more.last - site.trendMinutes);
  for (const [tag, values] of Object.entries(more.series)) {
    more.series[tag] = known.series[tag].concat(values).slice(first - known.first);
  }
  return { ...more, first };
}

/** Return what runs `load`. Calls that come while it runs are answered by one more run. */
export function oneAtATime(load) {
  let [wanted, busy] = [false, false];
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    while (wanted) {
      wanted = false;
      await load().catch(console.warn); // the banner tells of a silent server
    }
    busy = false;
  };
}
