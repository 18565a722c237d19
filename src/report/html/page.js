const findings = [...document.querySelectorAll(".group .finding")];
const filter = document.getElementById("filter");
const foldable = [...document.querySelectorAll(".group details")];
const unfold = (open) => foldable.forEach((each) => (each.open = open));
if (filter) {
  const total = document.getElementById("count").textContent;
  filter.addEventListener("input", () => {
    const text = filter.value.trim().toLowerCase();
    for (const finding of findings) finding.hidden = !finding.dataset.keys.toLowerCase().includes(text);
    for (const group of document.querySelectorAll(".group")) group.hidden = !group.querySelector(".finding:not([hidden])");
    const shown = findings.filter((finding) => !finding.hidden).length;
    document.getElementById("count").textContent = text ? `${shown} of ${total}` : total;
  });
  filter.form.addEventListener("submit", (event) => event.preventDefault());
  document.getElementById("unfold").addEventListener("click", () => unfold(true));
  document.getElementById("fold").addEventListener("click", () => unfold(false));
}
let wereOpen = [];
addEventListener("beforeprint", () => { wereOpen = foldable.map((each) => each.open); unfold(true); });
addEventListener("afterprint", () => foldable.forEach((each, at) => (each.open = wereOpen[at])));
