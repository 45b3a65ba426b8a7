import { render } from "preact";
import { App } from "./app.tsx";
import { followIndex } from "./lib/live.ts";
import { restoreWallet } from "./wallet/wallet.ts";

followIndex();
restoreWallet();
render(<App />, document.getElementById("app") as HTMLElement);
