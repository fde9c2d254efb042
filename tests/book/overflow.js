// What is wrong with the look of the deck's current slide, as a list of sentences.
() => {
  const frame = Reveal.getCurrentSlide().querySelector(".frame");
  const scale = Reveal.getScale();
  const room = (frame.querySelector("article") ?? frame).getBoundingClientRect();
  const faults = new Set();
  for (const part of frame.querySelectorAll("article > *, article :is(li, table, code, mjx-container > svg)")) {
    const box = part.getBoundingClientRect();
    const over = Math.max(box.bottom - room.bottom, box.right - room.right, room.left - box.left);
    if (over > 2 * scale) faults.add(`a ${part.tagName} overflows by ${Math.round(over / scale)} px`);
  }
  // A formula with a number is as wide as the slide, and its parts may then collide or be cut off.
  for (const formula of frame.querySelectorAll("mjx-container > svg")) {
    if (parseFloat(getComputedStyle(formula).minWidth) * scale > room.width) faults.add("a formula is too wide");
  }
  for (const figure of frame.querySelectorAll("figure")) {
    if (figure.clientHeight < 330) faults.add(`its figure has only ${figure.clientHeight} px of height`);
    if (!figure.querySelector("img").naturalWidth) faults.add("its picture is missing");
  }
  for (const picture of frame.querySelectorAll("figure > img:only-child")) {
    const largest = frame.querySelector(".enlarged") ?? picture;
    const factor = Math.min(largest.clientWidth / picture.naturalWidth, largest.clientHeight / picture.naturalHeight);
    if (factor < 1.2) faults.add(`its figure's labels have only ${Math.round(15 * factor)} px`);
  }
  for (const menu of frame.querySelectorAll("select")) {
    if (parseFloat(getComputedStyle(menu).fontSize) < 24) faults.add("a menu is too small");
  }
  const title = frame.querySelector("h2");
  if (title?.clientHeight > 135) faults.add("its title takes three lines");
  if (Reveal.getCurrentSlide().querySelector("[data-mjx-error], [fill=red]")) faults.add("a formula has an error");
  if (/\$|\\\(|\\\[/.test(frame.innerText)) faults.add("a formula was not typeset");
  return [...faults];
}
