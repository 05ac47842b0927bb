// The sites, and one site: its setpoints now, the plan in force, and its history.

import { adopt } from "../form/draft.js";
import { call, poll } from "../lib/api.js";
import { button, card, fill, h, heading, note, notice, tile, whenRead } from "../lib/dom.js";
import { alike, duration, moment, money } from "../lib/format.js";
import { inWords } from "../lib/labels.js";
import { networksOf } from "../lib/network.js";
import { table } from "../lib/table.js";
import { actionTable } from "../result/actions.js";
import { dispatch } from "../result/dispatch.js";
import { serviceNotice } from "../result/misses.js";
import { planOf } from "../result/plan.js";
import { badge, outage, title } from "./parts.js";
import { jobRows, periodText, siteLink } from "./rows.js";

const HISTORY = 25;
const REFRESH = 5000;

const ageOf = ({ finished_at }) => duration(Math.max(1, Math.round((Date.now() - Date.parse(finished_at)) / 1000)));

async function allSites(signal) {
  const sites = [];
  let cursor;
  do {
    const { items, next } = await call(cursor ? `sites?${new URLSearchParams({ cursor })}` : "sites", { signal });
    sites.push(...items);
    cursor = next;
  } while (cursor);
  return sites;
}

export async function sitesPage(main, signal) {
  const items = await allSites(signal);
  const none = () => h("span", { class: "off" }, "None");
  fill(main, title("Sites", "Plans that name the same site gather on its page."), items.length === 0
    ? h("div", { class: "card empty" }, h("h2", null, "No sites yet"), note("Fill in “Site” in a ", h("a", { href: "#/plan" }, "new plan"), ", and it is listed here."))
    : card(table("Sites", [
      { title: "Site", value: ({ name }) => name, show: siteLink },
      { title: "Plan in force", text: true, value: ({ plan }) => plan && periodText(plan.period), show: (text) => text ?? none() },
      { title: "Its age", text: true, value: ({ plan }) => plan && ageOf(plan) },
      { title: "Newest job", text: true, value: ({ latest }) => latest.status, show: (_, { latest }) => badge(latest) },
      { title: "Submitted", text: true, value: ({ latest }) => latest.created_at, show: moment },
    ], items)));
}

export async function sitePage(main, name, signal) {
  const query = `site=${encodeURIComponent(name)}`;
  const [connection, present, past, age] = [h("div"), h("div", { class: "stack" }), h("div"), h("span")];
  const read = (path) => call(path, { signal });
  let site, inForce, shownMoment, shownJobs;
  const failure = h("div");
  const edit = button("Edit the newest request", () => {
    fill(failure);
    whenRead(read(`jobs/${site.latest.id}/request`), (request) => location.assign(adopt(request)), failure, "The request could not be read");
  });

  async function refresh() {
    const [sites, jobs] = await Promise.all([read(`sites?${query}`), read(`jobs?${query}&limit=${HISTORY}`)]);
    [site] = sites.items;
    if (!site) {
      fill(main, title(name), notice("info", "There is no such site", h("a", { href: "#/sites" }, "See all sites")));
      return true;
    }
    if (site.plan && site.plan.id !== inForce?.job.id) inForce = await load(site.plan.id);
    const step = site.plan && inForce.plan.clock.stepAt(Date.now());
    const now = JSON.stringify([site.plan?.id, step, site.latest.id, site.latest.status]);
    if (now !== shownMoment) {
      const setpoints = site.plan && await read(site.links.setpoints.replace(/^.*?\/v1\//, ""));
      fill(present, latestNotice(site), site.plan ? planInForce(inForce, setpoints, Math.max(step, 0), age) : noPlan());
      shownMoment = now;
    }
    fill(age, site.plan && ageOf(site.plan));
    if (JSON.stringify(jobs) !== shownJobs) {
      const older = jobs.next && h("a", { class: "button", href: `#/jobs?${query}` }, "All its jobs");
      fill(past, h("div", { class: "stack" }, heading("History", "Newest first.", older), jobRows(jobs.items, { withSite: false })));
      shownJobs = JSON.stringify(jobs);
    }
    if (!past.isConnected) fill(main, title(name, "Site", edit), h("div", { class: "stack" }, failure, connection, present, past));
    return false;
  }

  async function load(id) {
    const [job, request, actions] = await Promise.all(["", "/request", "/actions"].map((part) => read(`jobs/${id}${part}`)));
    return { job, request, plan: planOf(request, job.result), actions: actions.items };
  }

  await poll(refresh, REFRESH, signal, (error) => {
    if (error && !past.isConnected) throw error;
    fill(connection, outage(error));
  });
}

function noPlan() {
  return notice("warning", "No plan is in force now", h("p", null, "None of this site's plans covers the present time, so it has no setpoints."));
}

function latestNotice({ latest, plan }) {
  return latest.status === "failed" && notice("error", "The newest job gave no plan",
    h("p", null, inWords(latest.error.message), plan && " An earlier plan is still in force.", " ", h("a", { href: `#/jobs/${latest.id}` }, "See why")));
}

function planInForce({ job, plan, actions }, setpoints, step, age) {
  const { clock, units, totals, flows, problem } = plan;
  const show = alike(Object.values(setpoints));
  const next = actions.filter((action) => action.step > step);
  const flowOf = (name) => flows.find((flow) => flow.name === name) ?? flows.find((flow) => flow.kind === name);
  const { about, chart } = dispatch(plan, networksOf(problem)[0], "", { height: 260, now: step });
  return [
    serviceNotice(plan),
    h("div", { class: "tiles" },
      tile("Plan in force", h("a", { href: `#/jobs/${job.id}` }, job.id.slice(0, 8)), null, job.name),
      tile("Its age", age, null, `Made ${moment(job.finished_at)}`),
      tile("Runs until", clock.time(clock.steps), null, periodText(job.period)),
      tile("Cost", money(totals.cost), units.currency, "Over the whole plan")),
    h("div", { class: "pair even top" },
      card(heading("Setpoints now", `${clock.label(step)} to ${clock.time(step + 1)}. Import and discharge are positive.`),
        plan.control?.words?.[step] && h("p", null, h("strong", null, "If the forecast is wrong"), `: ${plan.control.words[step]}.`),
        table("Setpoints now", [
          { title: "Asset", value: ([name]) => name },
          { title: "Kind", text: true, value: ([name]) => flowOf(name)?.noun },
          { title: "Power", unit: units.power, value: ([, power]) => power, show: (power, [name]) => (flowOf(name)?.running?.[step] === false ? "off" : show(power)) },
        ], Object.entries(setpoints))),
      card(heading("Coming up", "The plan's next starts, stops and changes."), actionTable("Coming up", next, clock, "Nothing more changes in this plan."))),
    card(h("div", { class: "chart dispatch" }, heading("Dispatch", about), chart)),
  ];
}
