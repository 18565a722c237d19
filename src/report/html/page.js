const findings = [...document.querySelectorAll(".group .finding")];
const filter = document.getElementById("filter");
const unfold = (open) => findings.forEach((finding) => (finding.open = open));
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
addEventListener("beforeprint", () => { wereOpen = findings.map((finding) => finding.open); unfold(true); });
addEventListener("afterprint", () => findings.forEach((finding, at) => (finding.open = wereOpen[at])));
