// Draws a crowd of links straight into pixels, which is several times faster than stroking them.

/** A colour "#rrggbb" or "#rrggbbaa" as one pixel of an ImageData. */
export const pixelOf = (hex) => parseInt(hex.padEnd(9, "f").match(/\w\w/g).reverse().join(""), 16);

/** Draw an ImageData over what the pen has drawn, with each pixel `size` wide. */
export function paste(pen, image, size) {
  const { width, height } = image;
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(canvas, 0, 0, width * size, height * size);
}

/** Draw each group of links in its colour, one device pixel wide. */
export function paintHairlines(pen, view, { x, y, first }, groups, colours) {
  const { width, height } = pen.canvas,
    { left, top } = view;
  const image = new ImageData(width, height),
    pixels = new Uint32Array(image.data.buffer);
  const scale = view.scale * devicePixelRatio;
  groups.forEach((rows, index) => {
    const pixel = pixelOf(colours[index]) | 0;
    for (let i = 0; i < rows.length; i++) {
      for (let v = first[rows[i]] + 1, end = first[rows[i] + 1]; v < end; v++) {
        const fromX = (x[v - 1] - left) * scale,
          fromY = (y[v - 1] - top) * scale;
        const dx = (x[v] - x[v - 1]) * scale,
          dy = (y[v] - y[v - 1]) * scale;
        const steps = Math.ceil(Math.max(Math.abs(dx), Math.abs(dy)));
        for (let step = 0; step < steps; step++) {
          const column = fromX + (dx * step) / steps,
            row = fromY + (dy * step) / steps;
          if (column >= 0 && row >= 0 && column < width && row < height)
            pixels[(row | 0) * width + (column | 0)] = pixel;
        }
      }
    }
  });
  paste(pen, image, 1 / devicePixelRatio);
}
