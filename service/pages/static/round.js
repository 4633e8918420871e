// A round of readings: Enter goes to the next box, and a pasted column fills the boxes below.

const boxes = [...document.querySelectorAll("[data-reading]")];
const stops = [document.getElementById("age-field"), ...boxes, document.getElementById("record")];
const told = document.getElementById("pasted");

stops.slice(0, -1).forEach((stop, index) => {
  stop.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    stops[index + 1].focus();
    stops[index + 1].select?.();
  });
});

const nameOf = (box) => box.form.elements[box.dataset.reading];

// Gives each box with its text, or else a sentence. Rows of a name and a reading go by name.
function placed(rows, first) {
  if (rows.some((row) => row.length > 2)) return "Paste one column of readings, or names and readings.";
  if (rows.some((row) => row.length === 2)) {
    const named = rows.filter(([name]) => name);
    const find = (name) => boxes.find((box) => nameOf(box).value.trim() === name);
    const unknown = named.find(([name], index) => !find(name) && (index || /^[-−+]?[\d.,]+$/.test(named[0][1])));
    if (unknown) return `There is no box for “${unknown[0]}”.`;
    const pairs = named.map(([name, text]) => [find(name), text ?? ""]).filter(([box]) => box);
    return new Set(pairs.map(([box]) => box)).size < pairs.length ? "A name comes twice." : pairs;
  }
  const room = boxes.length - first;
  const heading = rows.length === room + 1 && /^[^\d\-−+.]/.test(rows[0][0]);
  const texts = rows.slice(heading ? 1 : 0);
  if (texts.length > room) return `That is ${texts.length} rows, and there are ${room} boxes from here on.`;
  return texts.map(([text], index) => [boxes[first + index], text]);
}

boxes.forEach((box, index) => {
  box.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/(\r\n?|\n)+$/, "");
    if (!/[\r\n\t]/.test(text)) return;
    event.preventDefault();
    const rows = text.split(/\r\n?|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const found = placed(rows, index);
    if (typeof found === "string") {
      told.textContent = `Nothing was pasted. ${found}`;
      return told.scrollIntoView({ block: "nearest" });
    }
    for (const [each, value] of found) each.value = value;
    told.textContent = `Pasted ${found.length} rows into ${boxes.length} boxes.`;
    if (found.length) stops[stops.indexOf(found.at(-1)[0]) + 1].focus();
  });
});
