// Puts the page together.
import { Clock, connectControls } from "./clock.js";
import { readData } from "./data.js";
import { byId } from "./dom.js";
import { showHeading, showPanel } from "./panel.js";
import { Posing } from "./posing.js";
import { Replay } from "./replay.js";
import { showTimeline } from "./timeline.js";

const data = await readData();
const clock = new Clock(data.plan?.duration ?? 0);

showHeading(data);
byId("paths-name").textContent = data.plan ? "Tool paths" : "Waypoints";
if (clock.duration) {
  byId("transport").hidden = byId("timeline").hidden = false;
  connectControls(clock);
  showTimeline(data, clock);
}
// After the timeline, which decides how much room the view has.
export const replay = new Replay(data, clock);
export const posing = data.posing && new Posing(data, replay);
const showFault = (fault) => {
  replay.showFault(fault);
  posing?.follow(fault);
};
showPanel(data, clock, showFault, posing);
byId("loading")?.remove();
