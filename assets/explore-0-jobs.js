/* The page's handle on a background job. Loaded before the scripts that declare one. */
"use strict";
{
  const ks = window.kappastar;
  let counter = 0;

  /** A text that no earlier request of this page had. */
  ks.newId = () => `${Date.now().toString(36)}-${++counter}`;

  /** The job with the stores NAME-request, -progress and -result. Only its latest start is heard. */
  ks.job = (name, { queued, running, done, failed }) => {
    let current = null;
    let heard = -Infinity;

    ks.listen(`${name}-progress`, ({ id, seq, state, position, data }) => {
      if (id !== current || seq <= heard) return;
      heard = seq;
      if (state === "queued") queued(`Queued: number ${position} in line.`);
      else running(data);
    });
    ks.listen(`${name}-result`, ({ id, state, data, message }) => {
      if (id !== current) return;
      current = null;
      if (state === "done") done(data);
      else failed(message);
    });
    ks.listen("mount", () => {
      current = null;
    });

    return {
      active: () => current !== null,
      start(request) {
        [current, heard] = [ks.newId(), -Infinity];
        ks.set(`${name}-request`, { data: { id: current, ...request } });
      },
      stop() {
        if (current !== null) ks.set(`${name}-request`, { data: null });
        current = null;
      },
    };
  };

  ks.percent = (share) => `${Math.floor(100 * share)}%`;
}
