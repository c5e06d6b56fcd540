// Calls to the server. The page's own address carries the token.

export class CallError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }

  // A server that was started again refuses the old token.
  get isLost() {
    return this.status === 0 || this.status === 403;
  }
}

export const recordNumber = Number(new URLSearchParams(location.search).get("record") ?? 0);
let seat = null;

export async function post(path, values = {}, timeout = undefined) {
  let response;
  let content;
  try {
    const signal = timeout && AbortSignal.timeout(timeout);
    response = await fetch(path, { method: "POST", body: JSON.stringify(values), signal });
    const isJson = response.headers.get("content-type") === "application/json";
    content = await (isJson ? response.json() : response.arrayBuffer());
  } catch {
    throw new CallError("The connection to qrskit is lost.", 0);
  }
  if (response.ok) return content;
  const fallback = `qrskit could not do that (${response.status} ${response.statusText}).`;
  throw new CallError(content.error ?? fallback, response.status);
}

export const call = (name, values = {}, timeout = undefined) =>
  post(`records/${recordNumber}/${name}`, { ...values, seat }, timeout);

// Opens the record, and makes this tab the one that may edit it.
export async function open() {
  const opened = await call("open");
  seat = opened.seat;
  return opened;
}

// Runs a job at once; or, if it is running, one more time after that. So requests never pile up.
export function coalesced(job) {
  let running = null;
  let isWanted = false;
  const run = async () => {
    try {
      while (isWanted) {
        isWanted = false;
        await job();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    isWanted = true;
    running ??= run();
    return running;
  };
}
