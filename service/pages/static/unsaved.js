// Bench entries that the server has not yet confirmed, kept in the browser through a reload or a
// crash. Each has a key of its own, so that two tabs never overwrite each other's.

const PREFIX = "curtail.unsaved.";

// A browser may refuse its storage. The queue then lasts as long as the page.
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

export function unsaved() {
  const texts = stored((all) => Object.keys(all).filter((key) => key.startsWith(PREFIX)).map((key) => all[key]));
  return (texts ?? []).map((text) => JSON.parse(text)).sort((a, b) => a.order - b.order);
}

export const keep = (entry) => stored((all) => all.setItem(PREFIX + entry.once, JSON.stringify(entry)));
export const forget = (entry) => stored((all) => all.removeItem(PREFIX + entry.once));
