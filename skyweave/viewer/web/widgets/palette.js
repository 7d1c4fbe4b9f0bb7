/** The canvas colours. Delay runs from blue to red through yellow, never from green to red. */

export const INK = {
  scope: "#060c13",
  panel: "#0c1520",
  raised: "#142131",
  line: "#1e2e41",
  ring: "#12222f",
  faint: "#566b80",
  muted: "#8c9fb3",
  text: "#dfe9f2",
  accent: "#5fe0c8",
  alarm: "#ff8fc7",
  white: "#ffffff",
};

export const DELAY_COLOURS = ["#4f9df5", "#b5e6f7", "#fbe870", "#f9a03c", "#e8504f"];
export const BUSY_COLOURS = ["#1a2b39", "#1f3d4b", "#25505c", "#2b646c", "#33797c"];

const STYLE = getComputedStyle(document.documentElement);
const SANS = STYLE.getPropertyValue("--sans");
const MONO = STYLE.getPropertyValue("--mono");

export const FONT = {
  small: `10px ${SANS}`,
  plain: `11px ${SANS}`,
  bold: `600 12px ${SANS}`,
  tag: `600 11px ${MONO}`,
  data: `10px ${MONO}`,
};
