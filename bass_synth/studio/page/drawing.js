// What the canvases share.

const style = getComputedStyle(document.documentElement);

export const colour = (name) => style.getPropertyValue(`--${name}`);

/** A cleared context that draws in CSS pixels and stays sharp on dense screens. */
export function freshContext(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  return pen;
}

export function box(pen, fill, x, y, width, height, opacity = 1) {
  Object.assign(pen, { fillStyle: fill, globalAlpha: opacity });
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

export function write(pen, fill, text, x, y, textAlign = "left") {
  Object.assign(pen, { fillStyle: fill, textAlign });
  pen.fillText(text, x, y);
}

/** Draws the columns from `left` to `right`. `extremesAt(x)` may give null, and `reach` pixels are full scale. */
export function drawWave(pen, fill, extremesAt, left, right, middle, reach) {
  pen.fillStyle = fill;
  for (let x = left; x < right; x++) {
    const extremes = extremesAt(x);
    if (extremes) pen.fillRect(x, middle - extremes[1] * reach - 0.5, 1, (extremes[1] - extremes[0]) * reach + 1);
  }
}

/** The index of the first item for which `isPast` holds, in a list where it then holds for good. */
export function firstWhere(items, isPast) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
