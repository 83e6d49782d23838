// Draws the figures that the server wrote into the page, and marks the page once all are drawn.
const options = { displayModeBar: false, responsive: true };
const onPhone = matchMedia("(max-width: 700px)").matches;

async function draw(element) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  if (onPhone) {
    // A legend at the side would leave no room, and a drag must scroll the page.
    Object.assign(layout, { dragmode: false, legend: { orientation: "h", y: -0.2, font: { size: 10 } } });
  }
  await Plotly.newPlot(element, data, layout, options);
  if (layout.meta?.link) {
    element.on("plotly_click", ({ points }) => location.assign(`${layout.meta.link}&time=${encodeURIComponent(points[0].x)}`));
  }
}

// Plotly takes seconds to start on a first visit. Only a page that needs it loads it, and only once its text shows.
async function drawAll(elements) {
  if (elements.length) {
    const script = Object.assign(document.createElement("script"), { src: document.body.dataset.plotly });
    await new Promise((onload) => document.head.append(Object.assign(script, { onload })));
    await Promise.all(elements.map(draw));
  }
  document.body.classList.add("drawn");
}
drawAll([...document.querySelectorAll("[data-figure]")]);

for (const choice of document.querySelectorAll("select")) {
  choice.addEventListener("change", () => choice.form.submit());
}

const changes = document.getElementById("changes");
changes?.addEventListener("submit", () => {
  changes.querySelector("button").disabled = true;
  changes.querySelector("[role=status]").textContent = "Pricing the day again…";
});
