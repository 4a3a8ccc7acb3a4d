/* Writing an animated GIF, in the format GIF89a.
 *
 * The browser's own recorder works in real time and drops frames on a busy device, and its video
 * encoder needs HTTPS. A GIF also loops by itself in every program for slides. */

/** The palette's last entry means "as in the frame before". */
const UNCHANGED = 255;
const [CLEAR, END, MOST_CODES] = [256, 257, 4096];

/** @type {(value: number) => number[]} */
const twoBytes = (value) => [value & 255, value >> 8];
/** @type {(text: string) => number[]} */
const ascii = (text) => [...new TextEncoder().encode(text)];
/** A pixel's colour in six bits a channel. @type {(pixels: Uint8ClampedArray, at: number) => number} */
const keyOf = (pixels, at) =>
  ((pixels[at] >> 2) << 12) | ((pixels[at + 1] >> 2) << 6) | (pixels[at + 2] >> 2);
/** @type {(key: number) => number[]} */
const colourOf = (key) => [12, 6, 0].map((shift) => Math.round((((key >> shift) & 63) * 255) / 63));
/** @type {(a: number[], b: number[]) => number} */
const distance = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;

/** From the commonest colour on, always the one that is worst served so far. @param {Uint8ClampedArray[]} samples */
function choosePalette(samples) {
  const counts = new Uint32Array(1 << 18);
  for (const pixels of samples)
    for (let at = 0; at < pixels.length; at += 4) counts[keyOf(pixels, at)]++;
  const used = [...counts.keys()].filter((key) => counts[key]);
  const candidates = used.map((key) => ({
    colour: colourOf(key),
    weight: Math.sqrt(counts[key]),
    error: 1e9,
  }));
  return Array.from({ length: UNCHANGED + 1 }, () => {
    const { colour } = candidates.reduce((a, b) =>
      b.weight * b.error > a.weight * a.error ? b : a,
    );
    for (const other of candidates)
      other.error = Math.min(other.error, distance(other.colour, colour));
    return colour;
  });
}

/** Variable-length LZW codes, in the specification's blocks of at most 255 bytes. @param {Uint8Array} indices */
function compress(indices) {
  /** @type {number[]} */
  const bytes = [];
  const table = new Uint16Array(MOST_CODES << 8);
  let [next, width, pending, bits] = [END + 1, 9, 0, 0];
  /** @param {number} code */
  const put = (code) => {
    pending |= code << bits;
    for (bits += width; bits >= 8; bits -= 8, pending >>= 8) bytes.push(pending & 255);
    if (next >= 1 << width && width < 12) width++;
  };
  put(CLEAR);
  let code = indices[0];
  for (let i = 1; i < indices.length; i++) {
    const longer = (code << 8) | indices[i];
    if (table[longer]) {
      code = table[longer];
      continue;
    }
    put(code);
    if (next < MOST_CODES) table[longer] = next++;
    else {
      put(CLEAR);
      table.fill(0);
      [next, width] = [END + 1, 9];
    }
    code = indices[i];
  }
  put(code);
  put(END);
  if (bits) bytes.push(pending);
  const blocks = [8];
  for (let at = 0; at < bytes.length; at += 255) {
    blocks.push(Math.min(255, bytes.length - at), ...bytes.slice(at, at + 255));
  }
  blocks.push(0);
  return Uint8Array.from(blocks);
}

/**
 * A GIF that loops for ever. Frames are RGBA, and the palette is chosen from `samples` of them.
 * @param {{ width: number, height: number, framesPerSecond: number }} format
 * @param {Uint8ClampedArray[]} samples
 */
export function gifWriter({ width, height, framesPerSecond }, samples) {
  const palette = choosePalette(samples);
  const size = [...twoBytes(width), ...twoBytes(height)];
  const looping = [0x21, 0xff, 11, ...ascii("NETSCAPE2.0"), 3, 1, 0, 0, 0];
  const control = [
    0x21,
    0xf9,
    4,
    0b101,
    ...twoBytes(Math.round(100 / framesPerSecond)),
    UNCHANGED,
    0,
  ];
  const frameHead = Uint8Array.from([...control, 0x2c, 0, 0, 0, 0, ...size, 0]);
  const parts = [
    Uint8Array.from([...ascii("GIF89a"), ...size, 0xf7, 0, 0, ...palette.flat(), ...looping]),
  ];
  const nearest = new Uint8Array(1 << 18).fill(UNCHANGED);
  const shown = new Uint8Array(width * height).fill(UNCHANGED);

  /** @param {number} key */
  function lookUp(key) {
    const colour = colourOf(key);
    const distances = palette.slice(0, UNCHANGED).map((each) => distance(each, colour));
    nearest[key] = distances.indexOf(Math.min(...distances));
    return nearest[key];
  }

  return {
    /** @param {Uint8ClampedArray} pixels */
    add(pixels) {
      const changes = new Uint8Array(shown.length);
      for (let i = 0; i < shown.length; i++) {
        const key = keyOf(pixels, 4 * i);
        const index = nearest[key] === UNCHANGED ? lookUp(key) : nearest[key];
        changes[i] = index === shown[i] ? UNCHANGED : index;
        shown[i] = index;
      }
      parts.push(frameHead, compress(changes));
    },
    finish: () => new Blob([...parts, Uint8Array.of(0x3b)], { type: "image/gif" }),
  };
}
