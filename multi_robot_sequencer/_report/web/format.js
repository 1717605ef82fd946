// How numbers and arms look, the same in every part of the page.
import { html } from "./dom.js";

// No red, which marks faults, and no amber, which marks waits.
const PALETTE = ["#2f6fd6", "#14967f", "#8e56c9", "#d4558f", "#1b9cc4", "#6f9a26", "#96653d", "#4a4fa8"];

export const colour = (index) => PALETTE[index % PALETTE.length];
export const swatch = (index) => html("i", { class: "swatch", style: { background: colour(index) } });
export const seconds = (value) => `${value.toFixed(2)}\u00a0s`;
export const millimetres = (metres) => `${(metres * 1000).toFixed(metres < 0.1 ? 1 : 0)}\u00a0mm`;
export const percent = (share) => `${(share * 100).toFixed(share && Math.abs(share) < 0.1 ? 1 : 0)}%`;
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
