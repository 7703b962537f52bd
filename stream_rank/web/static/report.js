// Starts the dashboard on the data that a report holds.

import { repaint } from "./charts/plot.js";
import { byId, show } from "./core/dom.js";
import { onRoute, route } from "./core/route.js";
import { startTheme } from "./core/theme.js";
import { showPage } from "./page.js";
import { saved } from "./sources/saved.js";

const report = saved(JSON.parse(byId("data").textContent));

async function refresh() {
  await showPage(report, null);
  const omissions = report.omissions(route().get("board"));
  byId("left-out").hidden = omissions.length === 0;
  show(byId("left-out"), `To stay small, this report leaves out ${omissions.join("; ")}.`);
}

show(byId("connection"), "Report");
startTheme(repaint);
onRoute(refresh);
addEventListener("load", repaint);
refresh();
