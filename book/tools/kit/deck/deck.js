// Each formula carries its own glyphs, so that it also shows in the speaker's window.
window.MathJax = {
  svg: { fontCache: "local" },
  options: { enableMenu: false },
  startup: {
    // That window lacks the style that hides a formula's copy for screen readers.
    pageReady: async () => {
      await MathJax.startup.defaultPageReady();
      for (const copy of document.querySelectorAll(".notes mjx-assistive-mml")) copy.remove();
      addEnlargements();
    },
  },
};

Reveal.initialize({
  width: 1280,
  height: 720,
  margin: 0.02,
  center: false,
  controls: false,
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  viewDistance: 100, // a chart must be laid out to know its width
  mobileViewDistance: 100,
  scrollActivationWidth: null,
  plugins: [RevealNotes],
});

// The book's figures have labels of 15 pixels, and the back of a room needs 18.
const LEAST_SCALE = 1.2;

// A picture that its slide shows too small gets one more step, in which it fills the screen.
function addEnlargements() {
  for (const picture of document.querySelectorAll("figure > img:only-child")) {
    const scale = Math.min(
      picture.clientWidth / picture.naturalWidth,
      picture.clientHeight / picture.naturalHeight,
    );
    if (scale < LEAST_SCALE) {
      const enlarged = Object.assign(new Image(), { src: picture.src, alt: "" });
      enlarged.className = "fragment enlarged";
      picture.closest(".frame").append(enlarged);
    }
  }
  Reveal.sync();
}

// reveal.js ignores the keyboard while a slider or a menu has the focus. So give the focus up
// after the mouse has been used, and at any key that the control itself does not need.
const CONTROL = ".interactive-controls :is(input, select)";
const CONTROL_KEYS = /^(Arrow|Home|End|Tab|Shift|Enter)/;
let isByMouse = false;
addEventListener("pointerdown", () => (isByMouse = true), true);
addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Tab") isByMouse = false;
    if (event.target.matches?.(CONTROL) && (isByMouse || !CONTROL_KEYS.test(event.key))) {
      event.target.blur();
    }
  },
  true,
);

// The speaker's window shows copies of the deck, in frames. Keep all their controls in step.
const screenDeck = window.parent === window ? null : window.parent.opener;
const partners = new Set(screenDeck ? [screenDeck] : []);
screenDeck?.postMessage({ isCopy: true }, "*");
const controls = () => [...document.querySelectorAll(CONTROL)];

function tellPartners(message, except) {
  for (const partner of partners) if (partner !== except) partner.postMessage(message, "*");
}

addEventListener("input", (event) => {
  const control = controls().indexOf(event.target);
  if (event.isTrusted && control >= 0) tellPartners({ control, value: event.target.value });
});

addEventListener("message", ({ data, source }) => {
  if (data?.isCopy) partners.add(source);
  const control = partners.has(source) && controls()[data?.control];
  if (control) {
    control.value = data.value;
    for (const kind of ["input", "change"]) control.dispatchEvent(new Event(kind));
    tellPartners(data, source);
  }
});
