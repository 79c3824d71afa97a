// Words and durations as people write them. This needs no run.

export function duration(minutes) {
  const hours = Math.floor(minutes / 60);
  const rest = minutes % 60;
  return [hours && `${hours} h`, (rest || !hours) && `${rest} min`].filter(Boolean).join(" ");
}

/** `pump_trip` becomes `Pump trip`. */
export const words = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
