// The sound of alarms that nobody has acknowledged. The higher the priority, the more beeps.

import { el } from "../shared/dom.js";
import { run, value } from "../shared/run.js";

const TONES = { high: [880, 3], medium: [660, 2], low: [440, 1] }; // Hz, beeps
const EVERY_MS = 3000;
const BEEP = 0.12; // s

/** Return the box that turns it on. A browser makes no sound until the page has been clicked. */
export function horn() {
  let audio;
  const box = el("input", {
    type: "checkbox",
    checked: sessionStorage.sound === "true",
    onchange: () => {
      sessionStorage.sound = box.checked;
      sound();
    },
  });

  function sound() {
    const waiting = run.state.alarms.filter((alarm) => !alarm.acknowledged && !alarm.stale);
    const priority = Object.keys(TONES).find((p) => waiting.some((alarm) => alarm.priority === p));
    if (!box.checked || !priority || run.silence || value("Sim.Finished")) return;
    audio ??= new AudioContext();
    if (audio.state === "suspended") audio.resume();
    const [frequency, beeps] = TONES[priority];
    const volume = new GainNode(audio, { gain: 0.15 });
    volume.connect(audio.destination);
    for (let n = 0; n < beeps; n++) {
      const tone = new OscillatorNode(audio, { frequency });
      tone.connect(volume);
      tone.start(audio.currentTime + 2 * n * BEEP);
      tone.stop(audio.currentTime + (2 * n + 1) * BEEP);
    }
  }

  setInterval(sound, EVERY_MS);
  return el("label.row", box, "Sound");
}
