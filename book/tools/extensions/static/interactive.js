// Draw each interactive figure in place of its still picture, which stays if anything fails.

const AXIS_ROOM = 70; // pixels that a panel's axis and padding take beside its plot

// Stack the panels when two do not fit side by side, and shrink any that is too wide alone.
function fitted(spec, room) {
  const widest = Math.max(...spec.concat.map((panel) => panel.width));
  const scale = Math.min(1, (room - AXIS_ROOM) / widest);
  return {
    ...spec,
    columns: room >= 1.8 * (widest + AXIS_ROOM) ? 2 : 1,
    concat: spec.concat.map((panel) => ({
      ...panel,
      width: Math.round(panel.width * scale),
      height: Math.round(panel.height * scale),
    })),
  };
}

async function draw(holder) {
  const spec = JSON.parse(holder.querySelector("script").textContent);
  const still = holder.parentElement.querySelector("img");
  const chart = document.createElement("div");
  const controls = document.createElement("div");
  chart.className = "interactive-chart";
  controls.className = "interactive-controls";
  // The controls come first, so that they stay put if the chart changes size.
  holder.append(controls, chart);
  // A folded solution has no width until it is opened.
  const room = holder.clientWidth || document.querySelector("article").clientWidth;
  await vegaEmbed(chart, fitted(spec, room), { mode: "vega-lite", bind: controls });
  // A screen reader gets the alt text, in place of hundreds of unnamed shapes.
  chart.setAttribute("role", "img");
  chart.setAttribute("aria-label", still.alt);
  chart.querySelector("svg").setAttribute("aria-hidden", "true");
  holder.classList.add("interactive-ready");
}

document.querySelectorAll(".interactive").forEach(draw);
