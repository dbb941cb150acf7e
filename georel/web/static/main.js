// Puts the page together, and takes up where the server is.

import { ask } from "./api.js";
import { connectBar } from "./bar.js";
import { byId } from "./dom.js";
import { forgetWays } from "./earthquake.js";
import { connectFiles } from "./files.js";
import { connectForm } from "./form.js";
import { clearFrame, connectFrame } from "./frame.js";
import { connectPlacing } from "./placing.js";
import { connectStatus } from "./status.js";
import { study, update } from "./study.js";
import { adopt, cancel, hear } from "./work.js";

study.form = await ask("GET", "form");
await hear();
if (study.server.order) adopt(study.server.order);
connectFrame();
connectFiles();
connectForm();
connectPlacing();
connectStatus();
connectBar();
byId("afresh").onclick = async () => {
  await cancel();
  clearFrame();
  forgetWays();
  adopt({ settings: {} });
  update({ view: "study" });
};
document.body.classList.add("ready");
