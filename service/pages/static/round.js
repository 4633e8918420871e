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

// A name that several groups share means the one in the group of the box that was pasted into.
function find(row, first) {
  const [name, group] = row.slice(0, -1).reverse();
  const named = boxes.filter((box) => nameOf(box).value.trim() === name);
  if (group === undefined && named.length === 1) return named[0];
  const wanted = (group ?? boxes[first].dataset.group).toLowerCase();
  return named.find((box) => box.dataset.group.toLowerCase() === wanted);
}

// Gives each box with its text, or else a sentence. Rows of a name and a reading go by name.
function placed(rows, first) {
  const width = Math.max(...rows.map((row) => row.length));
  if (width > (boxes[first].dataset.group ? 3 : 2)) return "Paste one column of readings, or names and readings.";
  if (width > 1) {
    const named = rows.map((row) => Array.from({ length: width }, (_, at) => row[at] ?? "")).filter((row) => row.at(-2));
    const unknown = named.find((row, index) => !find(row, first) && (index || /^[-−+]?[\d.,]+$/.test(row.at(-1))));
    if (unknown) return `There is no box for “${unknown.slice(0, -1).join(" ")}”.`;
    const pairs = named.map((row) => [find(row, first), row.at(-1)]).filter(([box]) => box);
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
