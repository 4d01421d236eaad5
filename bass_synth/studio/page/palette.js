// The technique buttons, which are also the roll's legend.

import { byId, element, setPressed } from "./dom.js";
import { GROUPS } from "./techniques.js";

/** Returns a function that shows which techniques the selected notes have. */
export function buildPalette(apply) {
  const buttons = new Map();
  for (const [title, techniques] of Object.entries(GROUPS)) {
    for (const technique of techniques) buttons.set(technique, techniqueButton(technique, apply));
    const legend = element("legend", {}, title);
    byId("palette").append(element("fieldset", {}, legend, ...techniques.map((one) => buttons.get(one))));
  }
  return (notes) => {
    for (const [technique, button] of buttons) {
      if (!technique.has) continue;
      const count = notes.filter(technique.has).length;
      setPressed(button, count > 0 && (count === notes.length || "mixed"));
    }
  };
}

function techniqueButton(technique, apply) {
  const { name, key, hint, colour, fill } = technique;
  const button = element("button", { title: hint, onclick: () => apply(technique) }, name);
  button.append(element("kbd", { ariaHidden: "true" }, key[0].toUpperCase() + key.slice(1)));
  if (colour || fill) button.prepend(element("span", { className: "swatch" }));
  if (fill) button.firstChild.dataset.sustain = fill;
  if (colour) for (const part of [button, button.firstChild]) part.style.setProperty("--colour", colour);
  return button;
}
