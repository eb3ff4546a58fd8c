// Playing the embedded clips, one at a time. Times are in seconds from the start of a clip.

const player = { context: null, current: null };

function stopPlaying() {
  const { button, source, follow } = player.current ?? {};
  player.current = null;
  source?.stop();
  button?.setAttribute("aria-pressed", "false");
  follow?.(null);
}

/** Plays `audio`, or stops if `button` was playing. `follow` is told the time as it goes, and null at the end. */
async function toggle(button, audio, { start = 0, end = Infinity, follow } = {}) {
  const again = player.current?.button === button;
  stopPlaying();
  if (again) return;
  const current = (player.current = { button, follow });
  const context = (player.context ??= new AudioContext());
  context.resume();
  let buffer;
  try {
    buffer = await context.decodeAudioData(Uint8Array.from(atob(audio), (byte) => byte.charCodeAt(0)).buffer);
  } catch {
    return refuse(current, "This browser cannot play the clip");
  }
  if (player.current !== current) return; // something else was asked for meanwhile
  start = Math.max(start, 0);
  if (start >= buffer.duration) return refuse(current, "The embedded audio ends before this word");

  current.source = new AudioBufferSourceNode(context, { buffer });
  current.source.connect(context.destination);
  current.source.addEventListener("ended", () => player.current === current && stopPlaying());
  current.source.start(0, start, Math.min(end, buffer.duration) - start);
  button.setAttribute("aria-pressed", "true");
  const zero = context.currentTime - start;
  (function tick() {
    if (player.current !== current || !follow) return;
    follow(context.currentTime - zero);
    requestAnimationFrame(tick);
  })();
}

function refuse(attempt, reason) {
  if (player.current === attempt) stopPlaying();
  fill(attempt.button, { "aria-disabled": "true", title: reason }, []);
}

function playButton(label, audio, options) {
  const click = (event) => toggle(event.currentTarget, audio, options);
  return html("button", { class: "play", "aria-label": label, title: label, "aria-pressed": "false", click });
}
