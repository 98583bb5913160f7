// Draws what noticeboard.py says. Everything from the leg is put in the page as text.
"use strict";

const PERIOD_MS = 40, RETRY_MS = 1000;
const COLOURS = ["#1f5fa8", "#d98312", "#23865b", "#c62f2f", "#7b52ab", "#5c6672"];
const ORDER = ["Shank", "Knee", "Foot", "Socket", "EMG", "Stumble", "Valve", "Solenoid"];
const GREY = "#c3cad3";
const byId = (id) => document.getElementById(id);

function make(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "path", "circle"].includes(tag);
  const element = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function tell(id, text, alarm = false) {
  byId(id).textContent = text ? text.replaceAll("_", " ") : "–";
  byId(id).parentElement.classList.toggle("alarm", alarm);
}

function showTiles({ gait, intent, actuator }) {
  const { valve_closure: closure = null, solenoid = null } = actuator?.command ?? {};
  tell("phase", gait.phase ?? (gait.walking === false ? "standing" : ""));
  tell("cycle", gait.gait_percent === null ? "" : `${Math.floor(gait.gait_percent)} %`);
  tell("mode", intent?.mode);
  tell("intent", { true: "stumble", false: "walk" }[intent?.stumble], intent?.stumble === true);
  tell("command", [closure === null ? "" : `${Math.round(100 * closure)} % shut`, solenoid].filter(Boolean).join(", "));
  tell("gate", actuator?.state, actuator?.state === "fault");
}

function showLeg({ points_m: points, unknown, loads, films, gait, intent, actuator }) {
  const colour = intent?.stumble ? COLOURS[3] : gait.stance === false ? COLOURS[1] : COLOURS[0];
  const parts = {
    thigh: [["hip", "knee"], !unknown.includes("knee")],
    shank: [["knee", "ankle"], gait.shank_pitch_rad !== null],
    foot: [["ankle", "heel", "toe", "ankle"], !unknown.includes("ankle")],
  };
  for (const [id, [names, known]] of Object.entries(parts)) {
    byId(id).setAttribute("points", names.map((name) => points[name]).join(" "));
    byId(id).setAttribute("stroke", known ? colour : GREY);
  }
  const circle = ([cx, cy], r, fill) => make("circle", { cx, cy, r, fill });
  const closure = actuator?.command.valve_closure ?? null;
  byId("spots").replaceChildren(
    ...loads.map((spot) => circle(spot.at_m, 0.008 + 0.035 * spot.level, "#23865bc0")),
    ...films.map((spot) => circle(spot.at_m, 0.004 + 0.016 * spot.level, COLOURS[4])),
    ...(closure === null ? [] : [circle(points.knee, 0.04, "#fff"), circle(points.knee, 0.034 * closure, "#1d2530")]),
  );
}

function showSignals({ signals, history_s: historyS }) {
  const place = ([name]) => [...ORDER, ""].findIndex((start) => name.startsWith(start));
  const panels = Map.groupBy(Object.entries(signals).sort((a, b) => place(a) - place(b)), ([name]) => name.split(":")[0]);
  byId("signals").replaceChildren(...[...panels].flatMap(([title, lines]) => {
    const values = lines.flatMap(([, points]) => points.map(([, value]) => value ?? 0));
    const low = Math.min(...values, 0), high = Math.max(...values, 1), spare = 0.05 * (high - low);
    const paths = lines.map(([, points], n) => make("path", {
      stroke: COLOURS[n % COLOURS.length],
      d: points.map(([at, value], k) => (value === null ? "" : `${(points[k - 1]?.[1] ?? null) === null ? "M" : "L"}${at},${-value}`)).join(""),
    }));
    const viewBox = [-historyS, -high - spare, historyS, high - low + 2 * spare].join(" ");
    const range = `${Number(low.toPrecision(2))} to ${Number(high.toPrecision(2))}`;
    return [make("p", {}, `${title}: ${range}`), make("svg", { viewBox, preserveAspectRatio: "none" }, ...paths)];
  }));
}

function show(state) {
  byId("title").textContent = state.title;
  byId("link").textContent = state.live ? `Live, the last ${state.history_s} s` : "No samples are arriving";
  document.body.classList.toggle("stale", !state.live);
  if (state.scene) {
    showTiles(state.scene);
    showLeg(state.scene);
  }
  showSignals(state);
  byId("health").replaceChildren(...state.health.map(({ node, level, text }) => make("li", { class: `level${level}` }, `${node}: ${text}`)));
}

async function follow() {
  const state = await fetch("state").then((answer) => answer.json()).catch(() => null);
  setTimeout(follow, state ? PERIOD_MS : RETRY_MS);
  if (state) return show(state);
  byId("link").textContent = "gaitloop watch has stopped";
  document.body.classList.add("stale");
}

follow();
