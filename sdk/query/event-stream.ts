// Server-sent events, as far as the feed uses them: https://html.spec.whatwg.org/multipage/server-sent-events.html
import { RoditError } from "../../core/errors.ts";

/** Several times the largest token. */
const MAX_EVENT_LENGTH = 262_144;

/** Gives a function that takes the stream's next text, and returns the data of the events that it completes. */
export function eventSplitter(): (text: string) => string[] {
  let rest = "";
  let data: string | null = null;
  return (text) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    const events: string[] = [];
    for (const line of lines) {
      if (line === "" || line === "\r") {
        if (data !== null) events.push(data);
        data = null;
      } else if (line.startsWith("data:")) {
        const value = line.slice("data:".length).trim();
        data = data === null ? value : `${data}\n${value}`;
      }
    }
    if (rest.length + (data?.length ?? 0) > MAX_EVENT_LENGTH) {
      throw new RoditError("API_BAD_ANSWER", `An event of the feed is longer than ${MAX_EVENT_LENGTH} characters`);
    }
    return events;
  };
}
