SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.documents (
    job_seq bigint NOT NULL,
    name text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.jobs (
    seq bigint NOT NULL,
    id text NOT NULL,
    study_seq bigint,
    client text NOT NULL,
    kind text NOT NULL,
    status text NOT NULL,
    objective text NOT NULL,
    name text,
    algorithm text,
    idempotency_key text,
    fingerprint text,
    token text,
    worker text,
    error text,
    turn integer NOT NULL,
    attempts integer NOT NULL,
    seed bigint,
    time_limit double precision NOT NULL,
    progress double precision NOT NULL,
    created_at double precision NOT NULL,
    lease_until double precision,
    deadline double precision,
    started_at double precision,
    finished_at double precision
);
CREATE SEQUENCE public.jobs_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_seq_seq OWNED BY public.jobs.seq;
CREATE TABLE public.outbox (
    job_seq bigint NOT NULL,
    url text NOT NULL,
    attempts integer NOT NULL,
    not_before double precision NOT NULL
);
CREATE TABLE public.tallies (
    name text NOT NULL,
    label text NOT NULL,
    shard integer NOT NULL,
    amount double precision NOT NULL
);
CREATE TABLE public.traces (
    job_seq bigint NOT NULL,
    first_iteration bigint NOT NULL,
    last_iteration bigint NOT NULL,
    points text NOT NULL
);
CREATE TABLE public.workers (
    id text NOT NULL,
    ready boolean NOT NULL,
    alive_until double precision NOT NULL
);
ALTER TABLE ONLY public.jobs ALTER COLUMN seq SET DEFAULT nextval('public.jobs_seq_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.documents VALUES (1, 'request', '{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
INSERT INTO public.documents VALUES (1, 'result', '{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":119.4,"lower_bound":119.39999999999998,"gap":2.3803776742381914e-16,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":[0.1,0.2,5.0,0.3]},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":635056062,"iterations":3,"evaluations":6,"seconds":0.020474702999990768,"stop_reason":"converged"},"max_violation":0.0,"warnings":["10 kWh of demand is shed, in 1 of 4 steps, first in step 2."],"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (2, 'request', '{"problem":{"name":"next","units":{"power":"kW","currency":"EUR"},"start":null,"timezone":null,"demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5,"step_minutes":7.5,"initial_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}}},"solver":{"algorithm":"woa","population":10,"iterations":3}}');
INSERT INTO public.documents VALUES (3, 'request', '{"problem":{"demand":[20,70],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO public.documents VALUES (4, 'request', '{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5},"objective":{"kind":"pareto","points":2}}');
INSERT INTO public.documents VALUES (4, 'front/0', '{"cost":119.4,"emission":94.3,"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":null}}');
INSERT INTO public.documents VALUES (4, 'front/1', '{"cost":1282.5,"emission":0.0,"totals":{"cost":1282.5,"emissions":{"co2":0.0},"cost_by_source":{"fuel":0.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":1282.5},"energy":{"engine":0.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":0.0,"unserved":256.5},"utilisation":{"engine":0.0}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,0.0,0.0]},"running":{"engine":[false,false,false,false]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[0.0,0.0,0.0,0.0],"storage":{"battery":{"power":[0.0,0.0,0.0,0.0],"soc":[0.5,0.5,0.5,0.5]}},"flexible_loads":{"van":[0.0,4.0,2.0,0.0]},"unserved":[40.0,49.5,137.0,30.0],"losses":[0.0,0.0,0.0,0.0],"cost":[200.0,247.5,685.0,150.0],"emissions":{"co2":[0.0,0.0,0.0,0.0]},"marginal_price":null}}');
INSERT INTO public.documents VALUES (4, 'result', '{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"pareto","value":119.4,"lower_bound":119.4,"gap":0.0,"penalty_factors":null,"extremes":{"cost_min":119.4,"cost_max":1282.5,"emission_min":0.0,"emission_max":94.3},"cpi":null,"epi":null,"hypervolume":0.0},"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":null},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":475391626,"iterations":1,"evaluations":2,"seconds":0.10763905699991483,"stop_reason":"converged"},"max_violation":0.0,"warnings":["10 kWh of demand is shed, in 1 of 4 steps, first in step 2."],"front":[{"cost":119.4,"emission":94.3},{"cost":1282.5,"emission":0.0}],"compromise":0,"risk":null}');
INSERT INTO public.documents VALUES (5, 'request', '{"problem":{"demand":[20],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]},"solvers":["auto"],"trials":2}');
INSERT INTO public.documents VALUES (6, 'request', '{"solver":{"algorithm":"auto","seed":1}}');
INSERT INTO public.documents VALUES (7, 'request', '{"solver":{"algorithm":"auto","seed":2}}');
INSERT INTO public.documents VALUES (8, 'request', '{"problem":{"demand":[30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO public.documents VALUES (9, 'request', '{"problem":{"name":"running","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5},"solver":{"algorithm":"woa","population":4000,"iterations":1000000,"time_limit_seconds":1}}');
INSERT INTO public.documents VALUES (10, 'request', '{"problem":{"name":"queued","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
INSERT INTO public.documents VALUES (11, 'request', '{"problem":{"name":"cancelled","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
INSERT INTO public.documents VALUES (6, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":6.0,"lower_bound":6.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":6.0,"emissions":{},"cost_by_source":{"fuel":6.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":20.0},"utilisation":{"engine":0.3333333333333333}},"schedule":{"timestamps":null,"demand":[20.0],"generators":{"engine":[20.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[6.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":20.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1,"iterations":1,"evaluations":1,"seconds":0.0027463399999305693,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (6, 'trial', '{"value":6.0,"lower_bound":6.0,"seconds":0.0027463399999305693,"evaluations":1,"timed_out":false,"curve":[[1,6.0],[1,6.0]],"failure":null}');
INSERT INTO public.documents VALUES (7, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":6.0,"lower_bound":6.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":6.0,"emissions":{},"cost_by_source":{"fuel":6.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":20.0},"utilisation":{"engine":0.3333333333333333}},"schedule":{"timestamps":null,"demand":[20.0],"generators":{"engine":[20.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[6.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":20.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":2,"iterations":1,"evaluations":1,"seconds":0.002423244000056002,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (7, 'trial', '{"value":6.0,"lower_bound":6.0,"seconds":0.002423244000056002,"evaluations":1,"timed_out":false,"curve":[[1,6.0],[1,6.0]],"failure":null}');
INSERT INTO public.documents VALUES (5, 'result', '{"name":null,"kind":"cost","measure":"objective","seeds":[1,2],"lower_bound":6.0,"solvers":[{"algorithm":"auto","label":"auto","values":[6.0,6.0],"best":6.0,"mean":6.0,"median":6.0,"worst":6.0,"std":0.0,"hits":2,"optimal":2,"best_gap":0.0,"mean_gap":0.0,"seconds":0.0025847919999932856,"evaluations":1.0,"failures":0,"curve":[{"evaluations":1,"best":6.0}]}],"anova":{"f":null,"p":null},"wilcoxon":[],"warnings":[]}');
INSERT INTO public.documents VALUES (8, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":9.0,"lower_bound":9.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":9.0,"emissions":{},"cost_by_source":{"fuel":9.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":30.0},"utilisation":{"engine":0.5}},"schedule":{"timestamps":null,"demand":[30.0],"generators":{"engine":[30.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[9.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":30.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":932676903,"iterations":1,"evaluations":1,"seconds":0.0026403310000659985,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO public.jobs VALUES (1, '71d9d8d39a4e46fa8f53e71270c3fa21', NULL, 'north', 'job', 'succeeded', 'cost', 'Süd', 'auto', 'plan', 'ffa97fe0bbd03cfd04063744f1ba33aa9f116aadea0aeedc95628d9d7f69b601', '07be22fa5146458da62a80c02e105524', 'plant:1cc27704255b', NULL, 0, 1, 635056062, 30, 1, 1797938596.247334, 1797938599.255796, 1797938686.255796, 1797938596.255796, 1797938596.281917);
INSERT INTO public.jobs VALUES (2, 'bfa58c2aadda43078987b532febdd8dc', NULL, 'north', 'job', 'failed', 'cost', 'next', 'woa', NULL, NULL, '11845c1de4124ccdab7fed88b1197593', 'plant:1cc27704255b', '{"code":"infeasible","message":"Every step can be met, but van cannot be served in full; 4 kWh is missing at the end. Lower the energy of van, widen its p_max window, or add supply within it.","diagnosis":{"step":null,"timestamp":null,"kind":"flexible_load","amount":4.0,"limits":["van: energy 6 kWh","van: its p_max admits 2 kWh"],"remedies":["Lower the energy of van, widen its p_max window, or add supply within it"]}}', 0, 1, 767511299, 30, 1, 1797938596.36622, 1797938599.371959, 1797938686.371959, 1797938596.371959, 1797938596.404171);
INSERT INTO public.jobs VALUES (3, '2397398f666841bf8d7347c3a737c3a1', NULL, 'north', 'job', 'failed', 'cost', NULL, 'auto', NULL, NULL, 'ada23e3a489c4c8bb0bbb3892b71bb01', 'plant:1cc27704255b', '{"code":"infeasible","message":"Step 1 cannot be met: there is a shortfall of 10 MW. Set unserved_energy_cost to allow load shedding.","diagnosis":{"step":1,"timestamp":null,"kind":"shortfall","amount":10.0,"limits":["engine: p_max 60 MW"],"remedies":["Set unserved_energy_cost to allow load shedding","Add 10 MW of supply in this step, or lower demand by as much"]}}', 0, 1, 1037847844, 30, 1, 1797938596.417172, 1797938599.421119, 1797938686.421119, 1797938596.421119, 1797938596.432385);
INSERT INTO public.jobs VALUES (4, '51ae5106dac947f289ce665155f1fade', NULL, 'north', 'job', 'succeeded', 'pareto', 'Süd', 'auto', NULL, NULL, '4fae4b893bba4f168356d3e715f8bf85', 'plant:1cc27704255b', NULL, 0, 1, 475391626, 30, 1, 1797938596.445546, 1797938599.44905, 1797938686.44905, 1797938596.44905, 1797938596.56062);
INSERT INTO public.jobs VALUES (6, '059d113f477c4b80abfcaa511a2aec3c', 5, 'north', 'trial', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, 'a08ddf1b2ad64d329d48fda324f2d70e', 'plant:1cc27704255b', NULL, 1, 1, 1, 30, 1, 1797938596.597376, 1797938599.603407, 1797938686.603407, 1797938596.603407, 1797938596.611834);
INSERT INTO public.jobs VALUES (7, '4e439c45d8a64f008e6a721c9a4a5a46', 5, 'north', 'trial', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, 'a3d688fa747a473c8d262b707d4bdc95', 'plant:1cc27704255b', NULL, 2, 1, 2, 30, 1, 1797938596.597376, 1797938599.616624, 1797938686.616624, 1797938596.616624, 1797938596.622165);
INSERT INTO public.jobs VALUES (5, '2b7148df06784ee291f4b3f93e486c44', NULL, 'north', 'study', 'succeeded', 'cost', NULL, NULL, NULL, NULL, 'a1a15ef689184b29bfc212fbb248297d', 'plant:1cc27704255b', NULL, 0, 1, NULL, 600, 1, 1797938596.593072, 1797938599.626863, 1797939256.626863, 1797938596.606076, 1797938596.633978);
INSERT INTO public.jobs VALUES (8, '8e10aaa236424b7a9ea9bc137ca7f03e', NULL, 'south', 'job', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, 'f896271c0eb7463ca7c3ee62c60acd44', 'plant:1cc27704255b', NULL, 0, 1, 932676903, 30, 1, 1797938596.644079, 1797938599.64657, 1797938686.64657, 1797938596.64657, 1797938596.651563);
INSERT INTO public.jobs VALUES (9, 'e131b69651e642fc95341cc3298ff5c4', NULL, 'north', 'job', 'running', 'cost', 'running', 'woa', NULL, NULL, '238db189f44241a5a94c9e63a2cda472', 'plant:1cc27704255b', NULL, 0, 1, 89573561, 1, 0, 1797938596.663405, 1797938599.666989, 1797938657.666989, 1797938596.666989, NULL);
INSERT INTO public.jobs VALUES (10, '67e7e1a8022f45a1879afa2c9029437f', NULL, 'north', 'job', 'queued', 'cost', 'queued', 'auto', NULL, NULL, NULL, NULL, NULL, 0, 0, 1558719393, 30, 0, 1797938596.785594, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (11, 'c7546393f7874a17a9c4226eaf85c772', NULL, 'north', 'job', 'cancelled', 'cost', 'cancelled', 'auto', NULL, NULL, NULL, NULL, NULL, 0, 0, 1254627534, 30, 0, 1797938596.790562, NULL, NULL, NULL, 1797938596.796823);
INSERT INTO public.tallies VALUES ('gap', 'sum', 3, 2.3803776742381914e-16);
INSERT INTO public.tallies VALUES ('seconds', '0.03', 3, 2);
INSERT INTO public.tallies VALUES ('ended', 'infeasible', 3, 2);
INSERT INTO public.tallies VALUES ('seconds', '0.3', 3, 1);
INSERT INTO public.tallies VALUES ('ended', 'succeeded', 3, 6);
INSERT INTO public.tallies VALUES ('gap', '1e-06', 3, 5);
INSERT INTO public.tallies VALUES ('seconds', '0.01', 3, 4);
INSERT INTO public.tallies VALUES ('seconds', 'sum', 3, 0.1745655639999768);
INSERT INTO public.tallies VALUES ('ended', 'cancelled', 0, 1);
INSERT INTO public.traces VALUES (1, 1, 3, '[{"iteration":1,"best":119.4,"evaluations":2,"seconds":0.010651212000084342,"stage":"mixed-integer","bound":null},{"iteration":2,"best":119.4,"evaluations":4,"seconds":0.013041904999909093,"stage":"mixed-integer","bound":null},{"iteration":3,"best":119.4,"evaluations":6,"seconds":0.01631291900002907,"stage":"mixed-integer","bound":119.39999999999998}]');
INSERT INTO public.traces VALUES (4, 1, 1, '[{"iteration":1,"best":0.0,"evaluations":2,"seconds":0.08403734099988469,"stage":"front","bound":null}]');
INSERT INTO public.traces VALUES (6, 1, 1, '[{"iteration":1,"best":6.0,"evaluations":1,"seconds":0.0021568249999290856,"stage":"convex","bound":6.0}]');
INSERT INTO public.traces VALUES (7, 1, 1, '[{"iteration":1,"best":6.0,"evaluations":1,"seconds":0.0018646160001480894,"stage":"convex","bound":6.0}]');
INSERT INTO public.traces VALUES (8, 1, 1, '[{"iteration":1,"best":9.0,"evaluations":1,"seconds":0.0020294660000672593,"stage":"convex","bound":9.0}]');
INSERT INTO public.workers VALUES ('plant:1cc27704255b', true, 1797938599.165142);
SELECT pg_catalog.setval('public.jobs_seq_seq', 11, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT pk_documents PRIMARY KEY (job_seq, name);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (seq);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT pk_outbox PRIMARY KEY (job_seq);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT pk_tallies PRIMARY KEY (name, label, shard);
ALTER TABLE ONLY public.traces
    ADD CONSTRAINT pk_traces PRIMARY KEY (job_seq, first_iteration);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_client_idempotency_key UNIQUE (client, idempotency_key);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_id UNIQUE (id);
CREATE INDEX ix_jobs_client_kind_seq ON public.jobs USING btree (client, kind, seq);
CREATE INDEX ix_jobs_client_kind_status_seq ON public.jobs USING btree (client, kind, status, seq);
CREATE INDEX ix_jobs_finished_at ON public.jobs USING btree (finished_at);
CREATE INDEX ix_jobs_status_turn_seq ON public.jobs USING btree (status, turn, seq);
CREATE INDEX ix_jobs_study_seq_status ON public.jobs USING btree (study_seq, status);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT fk_documents_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_study_seq FOREIGN KEY (study_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT fk_outbox_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.traces
    ADD CONSTRAINT fk_traces_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
