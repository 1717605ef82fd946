// Joint values in time, from the same polynomial pieces that the controller plays.

/** The index of the last of the rising `times` that is not after `time`; 0 if there is none. */
export function indexAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

function evaluate({ times, coefficients, terms }, joints, time, derivative) {
  const piece = Math.min(indexAt(times, time), times.length - 2);
  const since = Math.min(Math.max(time, times[0]), times.at(-1)) - times[piece];
  const values = new Array(joints).fill(0);
  for (let power = terms - 1; power >= derivative; power--) {
    const row = (piece * terms + power) * joints;
    for (let j = 0; j < joints; j++) values[j] = values[j] * since + coefficients[row + j] * (derivative ? power : 1);
  }
  return values;
}

export const positions = (arm, time) => (arm.motion ? evaluate(arm.motion, arm.start.length, time, 0) : arm.start);

/** Where each finger stands. It moves evenly from one of its times to the next. */
export const fingerValues = (arm, time) =>
  arm.fingers.map(({ times, values }) => {
    const k = indexAt(times, time);
    if (k === times.length - 1 || time <= times[k]) return values[k];
    return values[k] + ((values[k + 1] - values[k]) * (time - times[k])) / (times[k + 1] - times[k]);
  });

/** Each joint's speed as a share of its limit. */
export const speedShares = (arm, time) =>
  arm.motion
    ? evaluate(arm.motion, arm.start.length, time, 1).map((speed, j) => Math.abs(speed) / arm.velocity[j])
    : arm.start.map(() => 0);

/** Each joint's highest share of its limit in each of `bins` equal stretches of time, as peaks[bin][joint]. */
export function speedPeaks(arm, duration, bins) {
  const peaks = Array.from({ length: bins }, () => arm.start.map(() => 0));
  const even = Array.from({ length: 2 * bins }, (_, i) => (i * duration) / (2 * bins));
  // Speeds peak where a ramp ends, which is at a point of the trajectory.
  for (const time of [...even, ...(arm.motion?.times ?? [])]) {
    const peak = peaks[Math.max(0, Math.min(Math.floor((time / duration) * bins), bins - 1))];
    speedShares(arm, time).forEach((share, j) => (peak[j] = Math.max(peak[j], share)));
  }
  return peaks;
}
