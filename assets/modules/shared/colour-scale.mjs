/* A colour scale in Plotly's form, as a function that is quick enough for every pixel. */

/** @param {string} colour "#rrggbb", "rgb(r, g, b)" or "rgba(r, g, b, opacity)". */
function channelsOf(colour) {
  if (colour.startsWith("#")) {
    return [...[1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16)), 255];
  }
  const [red, green, blue, opacity = 1] = (colour.match(/[\d.]+/g) ?? []).map(Number);
  return [red, green, blue, 255 * opacity];
}

/**
 * @param {[place: number, colour: string][]} stops Ascending from 0 to 1.
 * @returns {(place: number, pixels: Uint8ClampedArray, at: number) => void} Writes four channels.
 */
export function colourScale(stops) {
  const places = Float64Array.from(stops, ([place]) => place);
  const channels = Float64Array.from(stops.flatMap(([, colour]) => channelsOf(colour)));
  return (place, pixels, at) => {
    let low = 0;
    let high = places.length - 1;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (places[middle] <= place) low = middle;
      else high = middle;
    }
    const share = Math.max(0, Math.min(1, (place - places[low]) / (places[high] - places[low])));
    for (let k = 0; k < 4; k++) {
      const from = channels[4 * low + k];
      pixels[at + k] = from + share * (channels[4 * high + k] - from);
    }
  };
}
