// Draws the figures that the server wrote into the page, and marks the page once all are drawn.
const options = { displayModeBar: false, responsive: true };
const drawings = [...document.querySelectorAll("[data-figure]")].map((element) => {
  const { data, layout } = JSON.parse(element.dataset.figure);
  return Plotly.newPlot(element, data, layout, options);
});
Promise.all(drawings).then(() => document.body.classList.add("drawn"));

for (const choice of document.querySelectorAll("select")) {
  choice.addEventListener("change", () => choice.form.submit());
}
