// Draws true spheres with a depth buffer on a plain canvas. Browsers allow a page only a few WebGL contexts.
const canvas = document.querySelector('canvas');
const bytes = Uint8Array.from(atob(canvas.dataset.balls), character => character.charCodeAt(0));
const numbers = Float32Array.from(new Uint16Array(bytes.buffer), steps => steps / 65535);
const balls = [];
for (let at = 0; at < numbers.length; at += 7) {
  const [x, y, z, radius, ...color] = numbers.subarray(at, at + 7);
  balls.push({ center: [x - 0.5, y - 0.5, z - 0.5], radius, color });
}
const reach = balls.reduce((most, ball) => Math.max(most, Math.hypot(...ball.center) + ball.radius), 1e-9);
// Not the frame's size: that can still be 0 when this runs.
const WIDTH = parseInt(canvas.style.width), HEIGHT = parseInt(canvas.style.height);
const REST_MILLISECONDS = 150; // after this long without a move, the picture is drawn again, finer
let zoom = 1, waiting = false, rest;

function draw(samples) {
  const width = canvas.width = samples * WIDTH, height = canvas.height = samples * HEIGHT;
  const scale = zoom * Math.min(width, height) / (2 * reach);
  const image = new ImageData(width, height), pixels = image.data;
  const depth = new Float32Array(width * height).fill(-Infinity);
  balls.sort((a, b) => b.center[2] + b.radius - a.center[2] - a.radius);
  for (const { center, radius, color } of balls) {
    const x = width / 2 + scale * center[0], y = height / 2 - scale * center[1];
    const z = scale * center[2], r = scale * radius;
    for (let row = Math.max(0, Math.ceil(y - r)); row < Math.min(height, y + r); row++) {
      const chord = Math.sqrt(r * r - (row - y) ** 2);
      for (let column = Math.max(0, Math.ceil(x - chord)); column < Math.min(width, x + chord); column++) {
        const at = row * width + column, rise = Math.sqrt(chord * chord - (column - x) ** 2);
        if (!(z + rise > depth[at])) continue;
        depth[at] = z + rise;
        const facing = Math.max(0, (0.4 * (x - column) + 0.55 * (y - row) + 0.73 * rise) / r);
        const light = 0.36 + 0.2 * rise / r + 0.46 * facing, gloss = 0.16 * facing ** 40;
        for (let channel = 0; channel < 3; channel++) pixels[4 * at + channel] = 255 * (color[channel] * light + gloss);
        pixels[4 * at + 3] = 255;
      }
    }
  }
  canvas.getContext('2d').putImageData(image, 0, 0);
}

function redraw() {
  clearTimeout(rest);
  rest = setTimeout(draw, REST_MILLISECONDS, 2);
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => { waiting = false; draw(1); });
}

function turn(axis, angle) {
  const cos = Math.cos(angle), sin = Math.sin(angle);
  for (const { center } of balls) {
    [center[axis], center[2]] = [cos * center[axis] + sin * center[2], cos * center[2] - sin * center[axis]];
  }
}

canvas.onpointerdown = event => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = event => {
  if (!event.buttons) return;
  turn(0, event.movementX / 100);
  turn(1, -event.movementY / 100);
  redraw();
};
canvas.onwheel = event => {
  if (!event.shiftKey && !event.ctrlKey) return; // a plain scroll belongs to the notebook
  event.preventDefault();
  zoom *= Math.exp(-(event.deltaY || event.deltaX) / 500);
  redraw();
};
draw(2);
