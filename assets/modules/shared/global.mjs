/* `window.kappastar`: what the classic scripts in assets/ use of the modules. They cannot import,
 * so they read it at DOMContentLoaded, by when the modules have run. */
import { setProps, takeProgress } from "../adapters/dash.mjs";
import { toggledControl } from "./control-at.mjs";
import { draw } from "./drawing.mjs";
import { emit, listen, on } from "./events.mjs";
import { currentSuffix, linkTo, writeSuffix } from "./location.mjs";
import { newId } from "./values.mjs";

const address = { currentSuffix, writeSuffix, link: linkTo };
Object.assign(window, {
  kappastar: {
    on,
    emit,
    listen,
    newId,
    set: setProps,
    graphs: { draw },
    address,
    toggledControl,
    takeProgress,
  },
});
