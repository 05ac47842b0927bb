// A whole result, as the console and the report both show it. It answers an operator's questions in order:
// is everything served, what does it cost and save, what do I do when, and then the plots and tables.

import { button, card, fill, h, notice, warnings } from "../lib/dom.js";
import { inWords } from "../lib/labels.js";
import { actionsCard } from "./actions.js";
import { billCard } from "./bill.js";
import { dispatchCharts } from "./dispatch.js";
import { frontCard } from "./front.js";
import { loadingChart } from "./loading.js";
import { methodCard } from "./method.js";
import { serviceNotice } from "./misses.js";
import { busesCard, linesCard } from "./network.js";
import { controlCard, forecastsCard } from "./operation.js";
import { planOf } from "./plan.js";
import { scheduleCard } from "./schedule.js";
import { chargeChart, missChart, priceCharts } from "./signals.js";
import { summary } from "./summary.js";
import { assetCard, costCard, riskCard } from "./totals.js";

/**
 * `loadPoint(k)` promises a front point's `{ totals, schedule }`; without it the front cannot be clicked.
 * `loadActions(point)` gives the list of what to do, `loadBill(point)` the bill's lines, `saveBill(point)` the listener
 * that saves them, and `downloads(point)` the buttons beside the schedule. For each, `point` is null for the result's
 * own schedule, and else `{ index }`.
 */
export function resultView({ request, result, trace, loadPoint, loadActions, loadBill, saveBill, downloads }) {
  const [top, body] = [h("div", { class: "stack" }), h("div", { class: "stack" })];
  let wanted;

  function show(chosen, index) {
    const plan = planOf(request, result, chosen, index);
    const point = index === result.compromise ? null : { index };
    fill(top, serviceNotice(plan), summary(plan));
    fill(body,
      plan.clock.steps > 1 && actionsCard(loadActions(point), plan.clock),
      controlCard(plan),
      card(dispatchCharts(plan), plan.clock.steps > 1 && [priceCharts(plan), chargeChart(plan), missChart(plan), loadingChart(plan)]),
      forecastsCard(plan),
      plan.problem.grid && billCard(loadBill(point), plan.units, button("Bill, CSV", saveBill(point))),
      linesCard(plan), busesCard(plan),
      scheduleCard(plan, downloads(point), !point),
      h("div", { class: "pair" }, costCard(plan), assetCard(plan)),
      riskCard(plan));
    return plan;
  }

  async function choose(point) {
    wanted = point;
    body.setAttribute("aria-busy", true);
    try {
      const chosen = point === result.compromise ? result : await loadPoint(point);
      if (wanted === point) show(chosen, point);
    } catch (error) {
      if (wanted === point) fill(body, notice("error", `Point ${point + 1} could not be read`, h("p", null, error.message)));
    }
    if (wanted === point) body.removeAttribute("aria-busy");
  }

  const { units } = show(result, result.compromise);
  return h("div", { class: "stack result" },
    top, warnings(result.warnings.map((text) => inWords(text))),
    result.front && frontCard(result, units, result.compromise, loadPoint && choose),
    body, methodCard(result, units, trace));
}
