/** Server-sent events from a server that may stop, hang or come back as another. */

const RETRY_MS = 1000;
/** The server speaks every second, so this much silence means that the line is dead. */
const SILENCE_MS = 15000;

/** @param {string} address @param {(message: any) => void} onMessage @param {() => void} onLoss */
export function listen(address, onMessage, onLoss) {
  const source = new EventSource(address);
  // The browser's own retry gives up for good on a 503, which a starting server sends.
  const retry = () => {
    clearTimeout(watchdog);
    source.close();
    onLoss();
    setTimeout(() => listen(address, onMessage, onLoss), RETRY_MS);
  };
  let watchdog = setTimeout(retry, 4 * SILENCE_MS);
  source.addEventListener("error", retry);
  source.addEventListener("message", ({ data }) => {
    onMessage(JSON.parse(data));
    clearTimeout(watchdog);
    watchdog = setTimeout(retry, SILENCE_MS);
  });
}
